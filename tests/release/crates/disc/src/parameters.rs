//! The parameters of the problem file.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use equipoise::Error;

use crate::model::require_finite;

/// All the parameters of one tick. The default is the file's own values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Parameters {
    /// The parameter `gain`.
    pub gain: [[f32; 2]; 2],
    /// The parameter `goal`.
    pub goal: [f32; 2],
    /// The parameter `is_on`.
    pub is_on: f32,
    /// The parameter `radius`.
    pub radius: f32,
}

impl Parameters {
    /// The values in the problem file.
    #[rustfmt::skip]
    pub const FILE: Self = Parameters {
        gain: [[1.0, 0.0], [0.0, 1.0]], goal: [3.0, 4.0], is_on: 1.0, radius: 1.0,
    };

    /// Takes the `new` numbers if all are finite. Only a sum that is not needs a closer look.
    #[inline]
    pub(crate) fn replace(&mut self, new: &Self) -> Result<(), Error> {
        let mut sum = -0.0_f32;
        sum += new.gain.as_flattened().iter().sum::<f32>();
        sum += new.goal.iter().sum::<f32>();
        sum += new.is_on;
        sum += new.radius;
        if !sum.is_finite() {
            new.check_each()?;
        }
        self.gain = new.gain;
        self.goal = new.goal;
        self.is_on = new.is_on;
        self.radius = new.radius;
        Ok(())
    }

    #[cold]
    fn check_each(&self) -> Result<(), Error> {
        let all: [&[f32]; 4] = [
            self.gain.as_flattened(),
            &self.goal,
            &[self.is_on],
            &[self.radius],
        ];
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
