//! A wrong subresource as three panels: expected, actual, and where they differ.

use d3dcopy_model::Difference;

use crate::texture::rgba::Image;

const MARGIN: usize = 12;
const BACKGROUND: [u8; 4] = [32, 32, 32, 255];
const WRONG: [u8; 4] = [255, 48, 48, 255];
const RIGHT: [u8; 4] = [0, 0, 0, 255];
const LETTER_SCALE: usize = 3;

/// A letter as five rows of three dots. Each octal digit is one row.
fn glyph(letter: char) -> u16 {
    match letter {
        'A' => 0o25755,
        'C' => 0o34443,
        'D' => 0o65556,
        'E' => 0o74647,
        'F' => 0o74644,
        'I' => 0o72227,
        'L' => 0o44447,
        'N' => 0o75555,
        'P' => 0o65644,
        'R' => 0o65655,
        'T' => 0o72222,
        'U' => 0o55557,
        'X' => 0o55255,
        _ => 0,
    }
}

fn label(text: &str) -> Image {
    let mut image = Image::filled(text.len() * 4, 5, BACKGROUND);
    for (index, letter) in text.chars().enumerate() {
        for dot in (0..15).filter(|dot| glyph(letter) >> (14 - dot) & 1 == 1) {
            image.pixels[dot / 3 * image.width + index * 4 + dot % 3] = [255; 4];
        }
    }
    enlarged(&image, LETTER_SCALE)
}

fn enlarged(image: &Image, scale: usize) -> Image {
    let (width, height) = (image.width * scale, image.height * scale);
    let pixel = |at: usize| image.pixels[at / width / scale * image.width + at % width / scale];
    Image { width, height, pixels: (0..width * height).map(pixel).collect() }
}

/// Draws each byte as a cell that is as bright as its value, because decoding texels could hide the bits that differ.
pub fn of(difference: &Difference) -> Image {
    const WIDEST: usize = 512;
    let (Difference { expected, actual, .. }, row_size) = (difference, &difference.texels.row_size);
    let is_one_long_row = *row_size == expected.len() && *row_size > 64;
    let width = if is_one_long_row { row_size.isqrt().next_power_of_two() } else { (*row_size).max(1) };
    let height = expected.len().div_ceil(width).max(1);
    let mut panels = [(); 3].map(|()| Image::filled(width, height, BACKGROUND));
    let grey = |level: u8| [level, level, level, 255];
    for (at, (expected, &actual)) in expected.iter().zip(actual).enumerate() {
        let (wanted, mark) = if expected.admits(actual) { (actual, RIGHT) } else { (expected.value(), WRONG) };
        (panels[0].pixels[at], panels[1].pixels[at], panels[2].pixels[at]) = (grey(wanted), grey(actual), mark);
    }

    let scale = (WIDEST / width.max(height)).clamp(1, 24);
    let labels = ["EXPECTED", "ACTUAL", "DIFFERENCE"].map(label);
    let (step, top) = ((width * scale).max(labels[2].width) + MARGIN, labels[2].height + 2 * MARGIN);
    let mut sheet = Image::filled(3 * step + MARGIN, top + height * scale + MARGIN, BACKGROUND);
    for (index, (label, panel)) in labels.iter().zip(&panels).enumerate() {
        sheet.paste(label, MARGIN + index * step, MARGIN);
        sheet.paste(&enlarged(panel, scale), MARGIN + index * step, top);
    }
    sheet
}
