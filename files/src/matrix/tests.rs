//! The parsers on byte slices.

use super::mat::parse as parse_mat;
use super::octave::parse as parse_octave;
use super::table::parse as parse_text;

macro_rules! fixture {
    ($name:literal) => {
        &include_bytes!(concat!("../../../tests/fixtures/verify/", $name))[..]
    };
}

#[test]
fn every_spelling_of_a_table_gives_the_same_numbers() {
    let plain = "left,right\r\n0.5,-0.25\r\n0,1e-3\r\n";
    let wide = |unit: fn(u16) -> [u8; 2], mark: &str| -> Vec<u8> {
        format!("{mark}{plain}").encode_utf16().flat_map(unit).collect()
    };
    for bytes in [
        plain.as_bytes(),
        &wide(u16::to_le_bytes, "\u{FEFF}"),
        &wide(u16::to_be_bytes, "\u{FEFF}"),
        &wide(u16::to_le_bytes, ""),
        "\u{FEFF}0.5, \u{2212}0.25\n0, .001".as_bytes(),
        b"   5.0000000e-01  -2.5000000e-01\n   0.0000000e+00   1.0000000e-03\n",
        b"sep=;\nUscit\xE0 1;Uscit\xE0 2\n0,5;-0,25;\n;;\n0;1,00E-03;\n",
        b"0,5\t-0,25\r0\t0,001\r",
        b"0,5 -0,25\n0 0,001\n",
        b"\"0,5\",\"-0,25\"\n0,\"0,001\"\n",
        b"% saved\n|0.5|-0.25|\n# half\n|0|+0.001|\n",
    ] {
        let shown = String::from_utf8_lossy(bytes);
        assert!(crate::text::is_text(bytes), "{shown}");
        let table = parse_text(bytes, 2).unwrap();
        assert_eq!((table.rows, table.values), (2, vec![0.5, 0.0, -0.25, 0.001]), "{shown}");
    }
}

#[test]
fn the_channel_count_settles_a_lone_comma() {
    assert_eq!(parse_text(b"1,5\n2,25\n", 1).unwrap().values, [1.5, 2.25]);
    assert_eq!(parse_text(b"1,5\n2,25\n", 2).unwrap().values, [1.0, 2.0, 5.0, 25.0]);
}

#[test]
fn doubtful_text_is_refused_by_line() {
    for (text, cause) in [
        ("1,2\n3\n", "line 2 does not fill"),
        ("1,2,\n,3,4\n", "line 2 does not fill"),
        ("1,2,3\n4,,5\n", "line 2: \"\" is not"),
        ("1,x\n3,4\n", "line 1: \"x\" is not"),
        ("1,2\n#DIV/0!,4\n", "line 2: \"#DIV/0!\" is not"),
        ("left,right\nn/a,2\n3,4\n", "line 2: \"n/a\" is not"),
        ("0,5;0.5\n", "decimal mark"),
        ("12;7\n12,345;-1,200\n", "line 2: \"12,345\" may be thousands"),
        ("left right\n", "no rows"),
    ] {
        let said = parse_text(text.as_bytes(), 2).unwrap_err().to_string();
        assert!(said.contains(cause), "{text}: {said}");
    }
}

#[test]
fn a_repeated_double_is_not_text() {
    for value in [0.0, 0.1, 0.3, -0.7, 0.5_f64] {
        assert!(!crate::text::is_text(&value.to_le_bytes().repeat(64)), "{value}");
    }
}

/// Matlab on PowerPC would write this; Octave cannot. It has doubles stored as 16-bit integers.
#[test]
fn big_endian_and_narrowed_storage_are_read() {
    let mut bytes = [&[b' '; 124][..], b"\x01\0MI"].concat();
    let words = [14, 48, 6, 8, 6, 0, 5, 8, 1, 2, 0x1_0001, 0x7900_0000, 0x4_0003, 0xFFFE_012C_u32];
    bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
    let variables = parse_mat(&bytes).unwrap();
    assert_eq!((&*variables[0].name, &*variables[0].values), ("y", &[-2.0, 300.0][..]));
}

#[test]
fn mutated_files_give_whole_matrices_or_one_line() {
    let mut random = fastrand::Rng::with_seed(3);
    let (mut read, mut refused) = (0, 0);
    for (index, sample) in [
        fixture!("v6.mat"),
        fixture!("v7.mat"),
        fixture!("workspace.mat"),
        fixture!("octave.txt"),
        fixture!("short.csv"),
    ]
    .into_iter()
    .enumerate()
    {
        for _ in 0..1500 {
            let mut bytes = sample.to_vec();
            for _ in 0..random.usize(1..4) {
                let reach = if random.bool() { bytes.len() } else { bytes.len().min(256) };
                let at = random.usize(..reach);
                match random.u8(..8) {
                    0 => bytes.truncate(at + 1),
                    1 => bytes.insert(at, random.u8(..)),
                    2..5 => bytes[at] = random.choice(*b"\0\xFF\x7F\n,;\"9").unwrap(),
                    _ => bytes[at] ^= 1 << random.u8(..8),
                }
            }
            let result = match index {
                0..3 => parse_mat(&bytes),
                3 => parse_octave(&bytes),
                _ => parse_text(&bytes, 2).map(|table| vec![table]),
            };
            match result {
                Ok(found) => {
                    read += 1;
                    assert!(found.iter().all(|v| v.rows * v.columns == v.values.len()));
                }
                Err(problem) => {
                    refused += 1;
                    assert!(!problem.to_string().contains('\n'), "{problem}");
                }
            }
        }
    }
    assert!(read > 500, "only {read} were read");
    assert!(refused > 500, "only {refused} were refused");
}
