use std::sync::Arc;

use faq_table::{Array, Column, Complex64};

use super::{matrix_market, network, npy, write_matrix_market, write_npy};

fn dense(shape: &[usize], values: Column) -> Array {
    Array { shape: shape.into(), coordinates: None, values: values.into() }
}

fn npy_file(header: &str, data: &[u8]) -> Vec<u8> {
    [&[1, 0, header.len() as u8, 0], header.as_bytes(), data].concat()
}

fn matrix(text: &str) -> Result<Array, String> {
    matrix_market::parse(&format!("%%MatrixMarket matrix {text}")).map_err(|fault| fault.problem)
}

#[test]
fn what_is_written_reads_back() {
    let complex = Column::Complex((0..6).map(|re| Complex64::new(re.into(), 0.1)).collect());
    for values in [
        Column::Int(vec![1, -2, i64::MAX, 4, 5, 6].into()),
        Column::Real(vec![0.1, 1e300, -0.0, 4.0, f64::INFINITY, 6.0].into()),
        complex,
    ] {
        let (array, mut bytes) = (dense(&[2, 3], values), vec![]);
        write_npy(&array, &mut bytes).unwrap();
        assert_eq!(npy::parse(&bytes[npy::MAGIC.len()..]).unwrap(), array);
        assert!((npy::MAGIC.len()..bytes.len()).all(|end| npy::parse(&bytes[npy::MAGIC.len()..end]).is_err()));
        for array in [Array { coordinates: Some(array.keys()), ..array.clone() }, array] {
            let mut text = vec![];
            write_matrix_market(&array, &mut text).unwrap();
            assert_eq!(matrix_market::parse(str::from_utf8(&text).unwrap()).unwrap(), array);
        }
    }
}

#[test]
fn a_matrix_reads_alike_in_stretches_of_any_length() {
    let lines = [
        "1 1 2",
        "2 1 -3 % note",
        "",
        "% 3 3 3",
        "3\n2 4",
        "3 3 99999999999999999999",
        "3 1",
        "4 1 1",
        "2 2 2 2",
        "\"1",
    ];
    let mut read = 0;
    for (number, end) in (0..3000).zip(["\n", "\r\n", "\r"].iter().cycle()) {
        let body = [1, 10, 100, 1000].map(|place| lines[number / place % 10]).join(end);
        for count in 1..5 {
            let text = format!("%%MatrixMarket matrix coordinate integer symmetric{end}3 3 {count}{end}{body}");
            let parse =
                |bytes| matrix_market::parse_in_stretches(&text, bytes).map_err(|fault| (fault.at, fault.problem));
            let whole = parse(text.len());
            assert!([0, 7].into_iter().all(|bytes| parse(bytes) == whole), "{text}");
            read += usize::from(whole.is_ok());
        }
    }
    assert!(read > 500, "{read}");
}

#[test]
fn npy_is_read_in_either_order_of_bytes_and_of_axes() {
    let file = npy_file(
        "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }",
        &[0, 1, 0, 4, 0, 2, 0, 5, 0, 3, 255, 255],
    );
    assert_eq!(npy::parse(&file).unwrap(), dense(&[2, 3], Column::Int(vec![1, 2, 3, 4, 5, -1].into())));
    let file = npy_file("{'descr': '<f4', 'fortran_order': False, 'shape': (), }", &1.5f32.to_le_bytes());
    assert_eq!(npy::parse(&file).unwrap(), dense(&[], Column::Real(vec![1.5].into())));
    for (header, cause) in
        [("'|O', 'shape': (1,)", "`|O`"), ("'<f8', 'shape': (99999999999, 99999999999)", "it has 1 entries")]
    {
        let file = npy_file(&format!("{{'fortran_order': True, 'descr': {header}}}"), &[0; 8]);
        assert!(npy::parse(&file).unwrap_err().contains(cause), "{header}");
    }
}

#[test]
fn half_a_matrix_stands_for_the_whole() {
    let ints = |ints: &[i64]| Column::Int(ints.to_vec().into());
    assert_eq!(matrix("array integer general\n% note\n2 2\n1\n2\n3\n4"), Ok(dense(&[2, 2], ints(&[1, 3, 2, 4]))));
    assert_eq!(matrix("Array Integer Symmetric\n2 2\n1\n2\n3"), Ok(dense(&[2, 2], ints(&[1, 2, 2, 3]))));
    assert_eq!(matrix("array integer skew-symmetric\n2 2\n5"), Ok(dense(&[2, 2], ints(&[0, -5, 5, 0]))));
    let pattern = matrix("coordinate pattern symmetric\n3 3 2\n2 1\n3 3").unwrap();
    assert_eq!(
        (pattern.keys(), &*pattern.values),
        (vec![Arc::new(ints(&[0, 1, 2])), Arc::new(ints(&[1, 0, 2]))], &ints(&[1; 3]))
    );
    let hermitian = matrix("coordinate complex hermitian\n2 2 1\n2 1 1D1 2").unwrap();
    assert_eq!(*hermitian.values, Column::Complex(vec![Complex64::new(10.0, -2.0), Complex64::new(10.0, 2.0)]));
}

#[test]
fn a_fault_is_named() {
    for (text, cause) in [
        ("coordinate real general\n2 2 2\n1 1 1.0", "the file ends"),
        ("coordinate real general\n2 2 1\n1 1 1.0\n2 2 1.0", "after its 1 entries"),
        ("coordinate real general\n2 2 1\n0 1 1.0", "the index 0 is not from 1 to 2"),
        ("coordinate integer general\n2 2 1\n1 1 1.5", "expected an integer"),
        ("array real general\n99999999999 99999999999\n1", "too short"),
        ("coordinate real general\n2 2 2\n1 1 1,2\n2 2", "goes on after one entry"),
        ("array real symmetric\n2 3\n1", "[2, 3]"),
        ("array pattern general\n1 1", "%%MatrixMarket"),
    ] {
        assert!(matrix(text).unwrap_err().contains(cause), "{text}");
    }
    assert!(network::parse(r#"{"inputs": [["i", 7]], "output": [], "sizes": {"i": 2}}"#).unwrap_err().contains("`7`"));
}
