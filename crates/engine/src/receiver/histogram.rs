//! The distribution of any number of readings, in constant memory.

pub struct Histogram {
    width: f64,
    counts: Vec<u64>,
}

impl Histogram {
    /// Readings count to the nearest multiple of `width`, from 0 to `top`.
    pub fn new(width: f64, top: f64) -> Self {
        Self {
            width,
            counts: vec![0; (top / width) as usize + 1],
        }
    }

    pub fn add(&mut self, reading: f64) {
        let bin = self.bin(reading);
        self.counts[bin] += 1;
    }

    pub fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The lowest value that `share` of the readings do not exceed.
    pub fn quantile(&self, share: f64) -> f64 {
        let wanted = share * self.count() as f64;
        let mut seen = 0;
        let bin = self.counts.iter().position(|count| {
            seen += count;
            seen as f64 >= wanted
        });
        bin.unwrap_or(0) as f64 * self.width
    }

    /// The share of the readings that exceed `value`.
    pub fn share_above(&self, value: f64) -> f64 {
        let above: u64 = self.counts[self.bin(value) + 1..].iter().sum();
        above as f64 / self.count().max(1) as f64
    }

    /// Each value, with how often it was read.
    pub fn counts(&self) -> impl Iterator<Item = (f64, u64)> {
        (self.counts.iter().enumerate()).map(|(bin, count)| (bin as f64 * self.width, *count))
    }

    fn bin(&self, value: f64) -> usize {
        ((value / self.width).round() as usize).min(self.counts.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn quantiles_and_shares_agree_and_the_top_bin_takes_the_rest() {
        let mut histogram = super::Histogram::new(0.5, 8.0);
        (1..=10).for_each(|reading| histogram.add(reading.into()));
        assert_eq!([0.5, 1.0].map(|it| histogram.quantile(it)), [5.0, 8.0]);
        assert_eq!([0.0, 5.0].map(|it| histogram.share_above(it)), [1.0, 0.5]);
    }
}
