//! Axes: where a value lies, and which round values are marked.

/// What an axis shows.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    title: String,
    /// If there are any, the only values, in order and each with its name.
    marks: Vec<(f64, String)>,
    /// The least and the greatest value that it shows, whatever the data.
    reach: (f64, f64),
    whole: bool,
}

impl Axis {
    /// A linear axis that includes zero, so that lengths can be compared.
    pub(crate) fn linear(title: &str) -> Self {
        Self::marked(title, Vec::new())
    }

    /// A linear axis that is marked at whole numbers only.
    pub(crate) fn count(title: &str) -> Self {
        Self {
            whole: true,
            ..Self::linear(title)
        }
    }

    pub(crate) fn marked(title: &str, marks: Vec<(f64, String)>) -> Self {
        Self {
            title: title.into(),
            marks,
            reach: (0.0, 0.0),
            whole: false,
        }
    }

    /// Makes room for `values`, so that several charts can share a scale.
    pub(crate) fn reaching(self, values: impl Iterator<Item = f64>) -> Self {
        let reach = self.extent(values);
        Self { reach, ..self }
    }

    fn extent(&self, values: impl Iterator<Item = f64>) -> (f64, f64) {
        values.fold(self.reach, |(low, high), v| (v.min(low), v.max(high)))
    }

    /// A value as a tooltip or the end of a bar gives it.
    pub(super) fn text(&self, value: f64) -> String {
        match self.marks.get(self.marks.partition_point(|m| m.0 < value)) {
            Some((_, name)) => name.clone(),
            None if value == 0.0 || self.whole => format!("{value:.0}"),
            None => {
                let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
                format!("{value:.decimals$}")
            }
        }
    }

    pub(super) fn scale(&self, values: impl Iterator<Item = f64>) -> Scale {
        if let (Some(first), Some(last)) = (self.marks.first(), self.marks.last()) {
            // Half the mean step, which leaves room for a group of columns.
            let margin = (last.0 - first.0).max(1.0) / (self.marks.len().max(2) - 1) as f64 / 2.0;
            return Scale {
                title: self.title.clone(),
                low: first.0 - margin,
                high: last.0 + margin,
                ticks: self.marks.clone(),
            };
        }
        let (low, high) = self.extent(values);
        let high = if high == low { 1.0 } else { high };
        let step = round_step((high - low) / 6.0).max(if self.whole { 1.0 } else { 1e-9 });
        let (first, last) = ((low / step).floor() as i32, (high / step).ceil() as i32);
        let (unit, title) = match high.max(-low) {
            1e9.. => (1e9, format!("{} (billions)", self.title)),
            1e6.. => (1e6, format!("{} (millions)", self.title)),
            1e5.. => (1e3, format!("{} (thousands)", self.title)),
            _ => (1.0, self.title.clone()),
        };
        let decimals = (-(step / unit * 1.01).log10().floor()).max(0.0) as usize;
        let ticks = (first..=last).map(|tick| f64::from(tick) * step);
        Scale {
            title,
            low: f64::from(first) * step,
            high: f64::from(last) * step,
            ticks: ticks
                .map(|value| (value, format!("{:.decimals$}", value / unit)))
                .collect(),
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powi(rough.log10().floor() as i32);
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    steps
        .into_iter()
        .find(|&s| s >= rough)
        .unwrap_or(10.0 * power)
}

/// An axis fitted to its data.
pub(super) struct Scale {
    pub(super) title: String,
    low: f64,
    high: f64,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    /// Where `value` lies between the two ends of the axis.
    pub(super) fn place(&self, value: f64, start: f64, end: f64) -> f64 {
        start + (value - self.low) / (self.high - self.low) * (end - start)
    }

    pub(super) fn widest_tick(&self) -> f64 {
        super::svg::widest(self.ticks.iter().map(|(_, label)| label))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marks(axis: Axis, values: &[f64]) -> String {
        let scale = axis.scale(values.iter().copied());
        let ticks: Vec<String> = scale.ticks.into_iter().map(|tick| tick.1).collect();
        format!("{}: {}", scale.title, ticks.join(" "))
    }

    #[test]
    fn ticks_are_round_and_enclose_the_data_and_zero() {
        let (linear, count) = (|| Axis::linear("y"), || Axis::count("n"));
        assert_eq!(marks(linear(), &[3.0, 9.1]), "y: 0 2 4 6 8 10");
        assert_eq!(
            marks(linear(), &[-0.04, 0.11]),
            "y: -0.05 0.00 0.05 0.10 0.15"
        );
        assert_eq!(
            marks(count(), &[1.9e6]),
            "n (millions): 0.0 0.5 1.0 1.5 2.0"
        );
        assert_eq!(marks(count(), &[2.0]), "n: 0 1 2");
        assert_eq!(marks(count(), &[]), "n: 0 1");
    }
}
