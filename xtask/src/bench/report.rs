//! The figures as Markdown tables, and as JSON.

use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;

use super::Bridge::{self, *};
use super::{COMPARED, OBJECTS, OPENING, SCALING, Times, Workload, median};
use crate::workspace::Host;

/// Nothing, if no row has a figure.
pub fn table(title: &str, header: &[&str], rows: Vec<(String, Vec<Option<String>>)>) -> String {
    let rows = rows.into_iter().filter(|(_, cells)| cells.iter().any(Option::is_some));
    let rows: String = rows
        .map(|(name, cells)| {
            let cells: Vec<_> = cells.into_iter().map(Option::unwrap_or_default).collect();
            format!("| {name} | {} |\n", cells.join(" | "))
        })
        .collect();
    if rows.is_empty() {
        return rows;
    }
    format!("\n| {title} | {} |\n|---|{}\n{rows}", header.join(" | "), "--:|".repeat(header.len()))
}

/// Three significant digits, with commas.
pub fn figure(value: f64) -> String {
    if value < 99.95 {
        return format!("{value:.*}", if value < 9.995 { 2 } else { 1 });
    }
    let unit = 10f64.powi((value.log10() as i32 - 2).max(0));
    whole((value / unit).round() * unit)
}

/// The nearest whole number, with commas.
pub fn whole(value: f64) -> String {
    let mut digits = format!("{value:.0}");
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    digits
}

fn ratio(value: f64) -> String {
    format!("{}x", figure(value))
}

impl Times {
    /// The time of `peer` over that of `ours`, for each workload that both have.
    fn speed_ups(&self, host: Host, ours: Bridge, peer: Bridge) -> Vec<f64> {
        let of = |it| Some(self.median(host, it, peer)? / self.median(host, it, ours)?);
        COMPARED.into_iter().filter_map(of).collect()
    }

    fn mean_speed_up(&self, host: Host, ours: Bridge, peer: Bridge) -> Option<f64> {
        let all = self.speed_ups(host, ours, peer);
        let logarithm = all.iter().map(|it| it.ln()).sum::<f64>() / all.len() as f64;
        (!all.is_empty()).then(|| logarithm.exp())
    }
}

pub fn tables(times: &Times) -> String {
    let hosts = Host::value_variants();
    let of_host = |&host: &Host| {
        let bridges: &[_] = if host == Host::C {
            &[Ropeway, Bare]
        } else {
            &[Ropeway, UniffiLane, Uniffi, Boltffi]
        };
        let row = |it: &Workload| {
            let cells = bridges.iter().map(|bridge| times.median(host, *it, *bridge).map(figure));
            (format!("`{}`", it.name), cells.collect())
        };
        let header: Vec<_> = bridges.iter().map(|it| it.name()).collect();
        let rows = COMPARED.iter().chain(&OBJECTS).chain(&OPENING).map(row).collect();
        table(&format!("ns, from {}", host.title()), &header, rows)
    };

    let across = |name: &str, hosts: &[Host], value: &dyn Fn(Host) -> Option<f64>| {
        (name.to_owned(), hosts.iter().map(|host| value(*host).map(ratio)).collect())
    };
    let mean =
        |name, ours, peer| across(name, &hosts[..2], &|it| times.mean_speed_up(it, ours, peer));
    let worst = |host| times.speed_ups(host, Ropeway, Boltffi).into_iter().reduce(f64::min);
    let ratios = vec![
        mean("mean speed-up over UniFFI", Ropeway, Uniffi),
        mean("mean speed-up over BoltFFI", Ropeway, Boltffi),
        across("median speed-up over BoltFFI", &hosts[..2], &|it| {
            median(times.speed_ups(it, Ropeway, Boltffi))
        }),
        across("worst time, against BoltFFI's", &hosts[..2], &|it| worst(it).map(f64::recip)),
        mean("mean speed-up of the UniFFI lane over UniFFI", UniffiLane, Uniffi),
    ];
    let scaling = SCALING.map(|[small, large]| {
        let growth =
            |it| Some(times.median(it, large, Ropeway)? / times.median(it, small, Ropeway)?);
        if small.name != large.name {
            return across("rate of two threads over one", hosts, &|it| growth(it).map(f64::recip));
        }
        let [from, to] = [small, large].map(|it| figure(it.size.into()));
        across(&format!("time for each of {to} over {from}: `{}`", small.name), hosts, &growth)
    });

    let titles: Vec<_> = hosts.iter().map(|it| it.title()).collect();
    hosts.iter().map(of_host).collect::<String>()
        + &table("Ropeway", &titles[..2], ratios)
        + &table("scaling", &titles, scaling.into())
}

/// The first is the library that has no bridge.
pub fn sizes(sizes: &[(Bridge, u64)]) -> String {
    let kibibytes = |bytes: u64| Some(((bytes + 512) / 1024).to_string());
    let row = |&(bridge, size): &(Bridge, u64)| {
        (bridge.name().into(), vec![kibibytes(size), kibibytes(size.saturating_sub(sizes[0].1))])
    };
    table("stripped library", &["KiB", "added"], sizes.iter().map(row).collect())
}

pub fn json(times: &Times) -> Result<String> {
    let mut rows = Vec::new();
    for (&host, workload) in Host::value_variants().iter().flat_map(|it| COMPARED.map(|w| (it, w)))
    {
        let of = |bridge| times.median(host, workload, bridge);
        rows.extend(of(Ropeway).map(|ours| {
            json!({
                "language": host.name(),
                "workload": workload.name,
                "ropeway_ns": ours,
                "ropeway_uniffi_lane_ns": of(UniffiLane),
                "uniffi_ns": of(Uniffi),
                "boltffi_ns": of(Boltffi),
            })
        }));
    }
    Ok(serde_json::to_string_pretty(&rows)? + "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_three_digits() {
        let values = [0.456, 9.996, 27.44, 99.96, 999.6, 12_345.0, 2_620_806.0];
        assert_eq!(
            values.map(figure),
            ["0.46", "10.0", "27.4", "100", "1,000", "12,300", "2,620,000"]
        );
    }

    #[test]
    fn means_are_geometric_over_the_workloads_that_both_have() {
        let [add, echo, records, ..] = COMPARED;
        let times = [
            (add, Ropeway, 20.0),
            (add, Ropeway, 900.0),
            (add, Ropeway, 10.0),
            (add, Boltffi, 10.0),
            (echo, Ropeway, 100.0),
            (echo, Boltffi, 800.0),
            (records, Ropeway, 5.0),
            (OBJECTS[0], Ropeway, 700.0),
            (OBJECTS[0], Boltffi, 7.0),
        ];
        let times =
            Times(times.map(|(work, bridge, time)| (Host::Swift, work, bridge, time)).into());
        let tables = tables(&times);
        assert!(tables.contains("| mean speed-up over BoltFFI |  | 2.00x |"), "{tables}");
        assert!(tables.contains("| worst time, against BoltFFI's |  | 2.00x |"), "{tables}");
        assert!(tables.contains("| `method` | 700 |  |  | 7.00 |"), "{tables}");
        let rows: serde_json::Value = serde_json::from_str(&json(&times).unwrap()).unwrap();
        let expected = json!({"language": "swift", "workload": "records", "ropeway_ns": 5.0,
            "ropeway_uniffi_lane_ns": null, "uniffi_ns": null, "boltffi_ns": null});
        assert_eq!(rows[2], expected);
    }
}
