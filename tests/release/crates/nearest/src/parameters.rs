//! The parameters of the problem file.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use equipoise::Error;

use crate::model::require_finite;

/// All the parameters of one tick. The default is the file's own values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Parameters {
    /// The parameter `goal`.
    pub goal: [f32; 2],
    /// The parameter `width`.
    pub width: f32,
}

impl Parameters {
    /// The values in the problem file.
    #[rustfmt::skip]
    pub const FILE: Self = Parameters {
        goal: [4.0, 4.0], width: 2.0,
    };

    /// Takes the `new` numbers if all are finite. Only a sum that is not needs a closer look.
    #[inline]
    pub(crate) fn replace(&mut self, new: &Self) -> Result<(), Error> {
        let mut sum = -0.0_f32;
        sum += new.goal.iter().sum::<f32>();
        sum += new.width;
        if !sum.is_finite() {
            new.check_each()?;
        }
        self.goal = new.goal;
        self.width = new.width;
        Ok(())
    }

    #[cold]
    fn check_each(&self) -> Result<(), Error> {
        let all: [&[f32]; 2] = [&self.goal, &[self.width]];
        let mut first = 0;
        for values in all {
            require_finite("parameters", first, values)?;
            first += values.len();
        }
        Ok(())
    }
}

impl Default for Parameters {
    fn default() -> Self {
        Self::FILE
    }
}
