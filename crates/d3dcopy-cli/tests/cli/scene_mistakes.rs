//! `run`, on scenes that are wrong or whose expectations fail.

use crate::scenes::{COPY, run};

#[track_caller]
fn assert_fails(cases: &[(&str, &str, &[&str])]) {
    for (from, to, words) in cases {
        assert!(COPY.contains(from), "{from}");
        run(COPY.replacen(from, to, 1), &[]).failed(1, words);
    }
}

#[test]
fn a_mistake_has_its_line_and_column_and_a_suggestion() {
    assert_fails(&[
        (
            "R8_UNORM",
            "R8_UNROM",
            &["scene.toml:4:10:", "did you mean `R8_UNORM`", "format = \"R8_UNROM\"\n             ^"],
        ),
        ("COPY_SOURCE", "D3D12_RESOURCE_STATE_COPY_SRC", &[":6:9:", "did you mean `COPY_SOURCE`"]),
        ("CopyResource", "CopyResorce", &[":14:8:", "did you mean `CopyResource`"]),
        ("dst =", "dts =", &[":15:1:", "did you mean `dst`"]),
        ("format = \"R8_UNORM\"", "fromat = \"R8_UNORM\"", &[":4:1:", "did you mean `format`"]),
        ("dst = \"b\"", "dst = \"bb\"", &[":15:7:", "no resource is called `bb`; did you mean `b`"]),
        ("src = \"a\"", "", &[":13:1:", "the key `src` is missing"]),
        ("src = \"a\"", "src = \"a\"\nerror = \"SameResorce\"", &[":17:9:", "did you mean `SameResource`"]),
        ("[[step]]", "[[steps]]", &[":13:3:", "did you mean `step`"]),
        ("[[step]]", "[step]", &[":13:1:", "double brackets"]),
        ("[resource.b]", "[resource.A]", &[":9:11:", "given twice"]),
        ("version = 1", "", &[":1:1:", "`version` is missing"]),
        ("version = 1", "version = 2\nnovelty = 1", &[":1:11:", "version 1, not 2"]),
        ("[2, 2]", "[2, -2]", &[":5:12:", "from 0 to 4294967295"]),
        ("[2, 2]", "[2, 2", &["scene.toml:6:", "not TOML"]),
        ("version = 1", "version =\u{a0}1", &[":1:10:", "U+00A0"]),
        ("dst = \"b\"", "dst = “b”", &[":15:7:", "curly quote"]),
        ("version = 1", "```toml\nversion = 1", &[":1:8:", "Markdown fence"]),
        ("dst = \"b\"", "dst = \"ｂ\"", &[":15:7:", "did you mean `b`"]),
        ("[2, 2]", "[0, 2]", &[":3:11:", "the width is 0"]),
        ("03 04", "03", &[":3:11:", "holds 4 bytes, and `bytes` gives 3"]),
        ("03 04", "03 4", &[":7:9:", "hexadecimal"]),
        ("state =", "pattern = 1\nstate =", &[":8:9:", "cannot both be given"]),
        ("state =", "heap = \"upload\"\nstate =", &[":3:11:", "holds only buffers"]),
        ("bytes = [1, 2, 3, 4]", "", &[":18:1:", "`equals` is missing"]),
    ]);
    run("version = 1\nresource.\"é\" = { size = true }", &[]).failed(1, &[":2:25:", "a whole number"]);
    run("version = 1\nresource.a.file = 'gone.dds'", &[]).failed(1, &[":2:19:", "gone.dds"]);
}

#[test]
fn a_refused_call_shows_the_rule_and_the_numbers() {
    assert_fails(&[
        (
            "size = [2, 2]\n\n",
            "size = [3, 2]\n\n",
            &[":14:8:", "is 2 in the source and 3 in the destination [ExtentMismatch]"],
        ),
        ("COPY_SOURCE", "COPY_DEST", &[":14:8:", "must be in COPY_SOURCE, and is in COPY_DEST [WrongState]"]),
    ]);
}

#[test]
fn an_expectation_that_is_not_met_fails() {
    assert_fails(&[
        (
            "[1, 2, 3, 4]",
            "[1, 2, 9, 4]",
            &[":19:12:", "1 of the bytes differ, from subresource 0, texel (0, 1): expected 09 04, found 03 04"],
        ),
        ("[1, 2, 3, 4]", "[1, 2]", &["2 bytes are expected", "has 4"]),
        ("bytes = [1, 2, 3, 4]", "fill = '01 02'", &["from subresource 0, texel (0, 1)"]),
        ("bytes = [1, 2, 3, 4]", "pattern = 1", &["bytes differ"]),
        ("bytes = [1, 2, 3, 4]", "box = { x = [1, 2], y = [0, 2] }\nbytes = '02 03'", &["expected 03, found 04"]),
        (
            "bytes = [1, 2, 3, 4]",
            "box = { x = [0, 1] }\nequals = { resource = 'a', box = { x = [1, 2] } }",
            &["expected 02, found 01"],
        ),
        ("bytes = [1, 2, 3, 4]", "box = { x = [0, 3] }\nfill = 0", &["outside the subresource"]),
        ("bytes = [1, 2, 3, 4]", "subresource = 1\nfill = 0", &["no subresource 1"]),
        ("src = \"a\"", "src = \"a\"\nerror = \"Mapped\"", &["Mapped is expected, and the call was accepted"]),
        ("src = \"a\"", "src = \"b\"\nerror = \"Mapped\"", &["the refusal is another", "[SameResource]"]),
        ("src = \"a\"", "src = \"a\"\ntolerated = \"Mapped\"", &["expected to be tolerated"]),
    ]);
}

#[test]
fn limits_deadlocks_and_stray_outputs_are_refused() {
    run("#".repeat((4 << 20) + 1), &[]).failed(1, &["at most 4 MiB"]);
    run("version = 1\nresource.a = { size = 1_000_000_000_000, fill = 1 }", &[]).failed(1, &[":2:10:", "256 MiB"]);
    run("version = 1\nheap.a.size = 200_000_000\nheap.b.size = 200_000_000", &[]).failed(1, &[":3:6:", "256 MiB"]);
    let many: String = (0..4097).map(|index| format!("resource.r{index}.size = 1\n")).collect();
    run(format!("version = 1\n{many}"), &[]).failed(1, &["at most 4096 resources"]);
    run("version = 1\n[[step]]\ncall = 'Wait'\nby = 'cpu'\nvalue = 1", &[]).failed(1, &[":3:8:", "never ends"]);
    for (file, message) in
        [("../a.png", "scene's folder"), ("..\\a.png", "scene's folder"), ("scene.toml", "must end in")]
    {
        run(format!("{COPY}[[output]]\nresource = 'b'\nfile = '{file}'"), &[]).failed(1, &[":23:8:", message]);
    }
}
