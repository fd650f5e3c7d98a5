//! The indices of an einsum. Each line after them is a shape, with a digit for each axis.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let spec = lines.next().unwrap_or_default();
    let shapes: Vec<Vec<usize>> =
        lines.map(|line| line.bytes().map(|digit| usize::from(digit % 4)).collect()).collect();
    if let Ok(indices) = faq_solve::einsum::Indices::parse(spec, &Vec::from_iter(shapes.iter().map(Vec::as_slice))) {
        assert!(indices.inputs.iter().map(Vec::len).eq(shapes.iter().map(Vec::len)));
    }
});
