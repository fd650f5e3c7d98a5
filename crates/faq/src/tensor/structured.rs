//! Matrices that are given by their structure, and never formed.

use faq_solve::matrices;

use super::{Contraction, Tensor};
use crate::{Engine, Error, Monitor};

/// A matrix that [`Engine::multiply`] applies to a vector without forming it.
///
/// ```
/// use faq::Engine;
/// use faq::tensor::{Structured, Tensor};
///
/// let swap = Tensor::dense([2, 2], vec![0, 1, 1, 0])?;
/// let reversal = Structured::kronecker([&swap, &swap, &swap]);
/// let reversed = Engine::new().multiply(&reversal, &Tensor::dense([8], Vec::from_iter(0..8))?)?;
/// assert_eq!(reversed.tensor().values().as_i64s(), Some(&[7, 6, 5, 4, 3, 2, 1, 0][..]));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Structured(Form);

#[derive(Clone, Debug)]
enum Form {
    Fourier { is_inverse: bool },
    Circulant(Tensor),
    Kronecker(Vec<Tensor>),
    KhatriRao([Tensor; 2], [usize; 2]),
    TracySingh([(Tensor, [usize; 2]); 2]),
}

impl Structured {
    /// The discrete Fourier transform of the vector's length, with NumPy's sign. It takes that length times the sum of its
    /// prime factors.
    pub fn fourier() -> Structured {
        Structured(Form::Fourier { is_inverse: false })
    }

    /// Its inverse.
    pub fn inverse_fourier() -> Structured {
        Structured(Form::Fourier { is_inverse: true })
    }

    /// The circulant matrix with this first column, which convolves. It goes by three transforms, and so rounds integers too.
    pub fn circulant(column: &Tensor) -> Structured {
        Structured(Form::Circulant(column.clone()))
    }

    /// The Kronecker product of some matrices.
    pub fn kronecker<'a>(matrices: impl IntoIterator<Item = &'a Tensor>) -> Structured {
        Structured(Form::Kronecker(matrices.into_iter().cloned().collect()))
    }

    /// Both matrices are cut into so many rows and columns of equal blocks, and each block of this one is the Kronecker
    /// product of theirs. With `[1, columns]` that is the product by columns.
    pub fn khatri_rao(left: &Tensor, right: &Tensor, blocks: [usize; 2]) -> Structured {
        Structured(Form::KhatriRao([left.clone(), right.clone()], blocks))
    }

    /// Each matrix is cut into blocks of its own, and this has the Kronecker product of every pair of them.
    pub fn tracy_singh(left: &Tensor, left_blocks: [usize; 2], right: &Tensor, right_blocks: [usize; 2]) -> Structured {
        Structured(Form::TracySingh([(left.clone(), left_blocks), (right.clone(), right_blocks)]))
    }
}

impl Engine {
    /// The product of a matrix and a vector.
    pub fn multiply(&self, matrix: &Structured, vector: &Tensor) -> Result<Contraction, Error> {
        let (form, Tensor(vector)) = (matrix.0.clone(), vector.clone());
        self.contraction(&Monitor::new(), move |control| {
            let found = match &form {
                &Form::Fourier { is_inverse } => matrices::fourier(&vector, is_inverse, control),
                Form::Circulant(column) => matrices::circulant(&column.0, &vector, control),
                Form::Kronecker(all) => {
                    matrices::kronecker(&Vec::from_iter(all.iter().map(|matrix| matrix.0.clone())), &vector, control)
                }
                Form::KhatriRao([left, right], blocks) => {
                    matrices::khatri_rao([&left.0, &right.0], *blocks, &vector, control)
                }
                Form::TracySingh(both) => matrices::tracy_singh(
                    both.each_ref().map(|(matrix, blocks)| (&matrix.0, *blocks)),
                    &vector,
                    control,
                ),
            };
            Ok((found?, vec!["i".into()]))
        })
    }

    /// The product of some matrices. Up to 128 dense ones are multiplied in an order with the fewest multiply-adds.
    pub fn multiply_chain<'a>(&self, matrices: impl IntoIterator<Item = &'a Tensor>) -> Result<Contraction, Error> {
        let arrays = Vec::from_iter(matrices.into_iter().map(|matrix| matrix.0.clone()));
        if arrays.is_empty() {
            return Err(Error::input("a chain needs at least one matrix"));
        }
        self.contraction(&Monitor::new(), move |control| {
            Ok((matrices::chain(&arrays, control)?, vec!["i".into(), "j".into()]))
        })
    }
}
