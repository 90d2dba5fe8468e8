//! All that `d3dcopy copy` does with a DDS file, apart from the work on the device.
#![no_main]

use std::path::Path;

use d3dcopy_fuzz::target::Target;
use d3dcopy_fuzz::texture::{DdsFile, Texture};
use d3dcopy_vk::Format;

fn load(bytes: &[u8]) -> anyhow::Result<Texture> {
    // scripts/fuzz runs this in a scratch folder.
    let path = Path::new("input.dds");
    // Some file systems write a file out at once when it replaces old contents.
    let _ = std::fs::remove_file(path);
    std::fs::write(path, bytes).unwrap();
    let mut file = DdsFile::open(path)?;
    // They would flood the fuzzer's output.
    file.notes.clear();
    Ok(file.read().expect("a file that opens can be read"))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(texture) = load(bytes) else { return };
    let desc = texture.desc;
    desc.copyable_footprints(0, desc.subresource_count(), 0).unwrap();
    for &format in Format::ALL.iter().filter(|&&format| desc.format.is_copy_compatible(format)) {
        let _ = Target::new(&desc, format);
    }
    texture.preview();
    texture.images(desc.mip_count() - 1);

    // A texture is written with the header that it came with, or with a new one.
    let mut renewed = Texture::new(desc, texture.subresources.clone());
    renewed.is_cube = texture.is_cube;
    for written in [&texture, &renewed] {
        let again = load(&written.to_dds().unwrap()).expect("what was written can be read");
        assert_eq!((again.desc, again.is_cube), (desc, texture.is_cube));
        assert!(again.subresources == texture.subresources, "the texels changed");
    }
});
