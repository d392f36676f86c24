//! Prints a figure beside its limit.

pub fn at_most(what: &str, value: f64, limit: f64) {
    print(what, value, &format!("at most {limit}"), value <= limit);
}

pub fn at_least(what: &str, value: f64, limit: f64) {
    print(what, value, &format!("at least {limit}"), value >= limit);
}

fn print(what: &str, value: f64, target: &str, holds: bool) {
    println!("  {what:<62}{value:>9.3}  {target}{}", if holds { "" } else { "  MISSED" });
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
