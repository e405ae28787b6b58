//! Bad networks get a message that names the cause and the place.

use super::{NET, NODES, TOWN, TRIPS, sample, samples};

/// Spoils one sample in each way, and runs `traffic` on `file`.
fn refuses(spoilt: &str, file: &str, cases: &[(&str, &str, &str)]) {
    for (from, to, cause) in cases {
        assert!(sample(spoilt).contains(from), "{from}");
        let scratch = samples();
        scratch.write(spoilt, sample(spoilt).replacen(from, to, 1));
        let ran = scratch.run("traffic", file, "--plot out.svg");
        ran.refuses(&format!("{spoilt}: {cause}"));
    }
}

#[test]
#[rustfmt::skip]
fn net_files() {
    refuses(NET, NET, &[
        ("7\t100\t", "7\t0\t", "line 12: link 4 -> 7: capacity is zero"),
        ("LINKS> 6", "LINKS> 7", "line 4: <NUMBER OF LINKS> is 7, but the file lists 6 links"),
        ("LINKS> 6", "LINKS> 5", "line 4: <NUMBER OF LINKS> is 5, but the file lists 6 links"),
        ("\t9\t", "\t-9\t", "line 12: link 4 -> 7: free-flow time is negative"),
        ("0.3", "0,3", "line 13: link 4 -> 7: B is `0,3`, not a finite number; write a decimal"),
        ("20 10", "10", "line 13: this link has 9 fields, where the others have 10"),
        ("4 7", "4.5 7", "line 13: init node is `4.5`, not a whole number"),
        ("0 2 1;", "0 -99 1;", "line 13: link 4 -> 7: time with toll and distance is negative"),
        ("NODES> 7", "NODES> 4", "line 12: node 7 is above <NUMBER OF NODES> 4"),
    ]);
}

#[test]
#[rustfmt::skip]
fn trips_files() {
    refuses(TRIPS, NET, &[
        ("100.0", "-100.0", "line 6: origin 1, destination 2: demand is negative (-100)"),
        ("1:0", "1:4", "line 12: destination 1 is unreachable from origin 3"),
        ("3 : ", "2 : ", "line 7: origin 1, destination 2: line 6 already gives this demand"),
        ("3 : ", "9 : ", "line 7: destination 9 is no node"),
        ("3 : ", "3 ", "line 7: expected `destination : trips;` at `3`"),
    ]);
    refuses(NODES, NET, &[("4\t2\t0", "4\t2", "line 5: expected a node's number, x and y")]);
}

#[test]
#[rustfmt::skip]
fn network_files() {
    refuses(TOWN, TOWN, &[
        ("capacity = 100", "capacity = 0", "line 8: links[0].capacity: capacity is zero"),
        ("demand = 100", "demand = -1", "line 16: pairs[0].demand: expected zero or more"),
        ("1, to = 2, demand", "4, to = 2, demand", "line 16: pairs[0]: destination 2 is unreachable"),
        ("2, demand", "9, demand", "line 16: pairs[0].to: no link starts or ends at node 9"),
        ("limit = 60", "limt = 60", "line 8: links[0].limt: unknown key `limt`; did you mean"),
        ("link = 2", "link = 6", "line 10: links[2].terms[0].link: expected a link's place"),
        ("capacity = 100, ", "", "line 8: links[0].b: this needs the link to have a `capacity`"),
        (", demand = 100", "", "line 16: pairs[0]: give one of `demand`, `linear` and"),
        ("slope = 2", "slope = 0", "line 17: pairs[1].linear.slope: slope is zero"),
        ("version = 1\n", "version = 2\n", "line 2: version: expected version 1"),
    ]);
}

#[test]
fn usage() {
    for (file, flags, cause) in [
        (TRIPS, NET, "this is a trips file; give the net file first"),
        (NET, "--gap 0", "must be positive"),
        (NET, "--capacity-factor -1", "negative"),
        (NET, "nowhere.tntp", "nowhere.tntp"),
        (TOWN, TRIPS, "a TOML network takes no trips file"),
    ] {
        samples().run("traffic", file, flags).refuses(cause);
    }
}

#[test]
fn a_trips_file_that_was_cut_short_gets_a_warning() {
    let scratch = samples();
    scratch.write(TRIPS, sample(TRIPS).split("    3 :").next().unwrap());
    let warning = scratch.run("traffic", NET, "").exits(0).stderr;
    assert!(warning.contains("<TOTAL OD FLOW> is 112, but the demands add up to 107"));
}
