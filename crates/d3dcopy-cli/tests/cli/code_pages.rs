//! Scenes that were saved in one of Windows' code pages.

use crate::scenes::{COPY, run};

#[test]
fn comments_may_be_in_any_code_page() {
    let expected = run(COPY, &[]).passed().stdout;
    // Windows-1252; Shift-JIS whose second bytes are `\`; GB18030 with digits inside; quotes that open no string.
    for comment in [&b"Gr\xf6\xdfe"[..], b"\x83\x5c\x95\x5c", b"\x81\x30\x89\x38", b"l'\xe9t\xe9 \"\"\" \xe0"] {
        for line_end in [&b"\n"[..], b"\r\n", b"\r"] {
            let lines = COPY.lines().map(|line| [line.as_bytes(), b" # ", comment].concat());
            assert_eq!(run(lines.collect::<Vec<_>>().join(line_end), &[]).passed().stdout, expected);
        }
    }
}

#[test]
fn a_byte_outside_a_comment_has_its_line_and_column() {
    for (text, place) in [
        (&b"[resource.gr\xf6sse]"[..], ":3:13:"),
        (b"a = \"# \xf6\"", ":3:8:"),
        (b"a = '# \xf6'", ":3:8:"),
        (b"a = \"\\\" # \xf6\"", ":3:11:"),
        (b"a = '''\r\n# \xf6\r\n'''", ":4:3:"),
        (b"a = \"\"\"\" \r\n# \xf6\"\"\"", ":4:3:"),
        (b"a = \"\xf6\x5c\" # \xe9", ":3:6:"),
        (b"\xf6# comment", ":3:1:"),
    ] {
        let scene = [b"version = 1\r\n# \xe9t\xe9\r\n", text].concat();
        run(scene, &[]).failed(1, &[place, "the byte 0xf6 is not UTF-8", "save the file as UTF-8"]);
    }
}
