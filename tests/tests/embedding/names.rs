//! Names and labels, as `VK_EXT_debug_utils` gets them.

use ash::vk::{self, Handle};
use d3dcopy_vk::*;

use super::spy::{self, Seen};
use super::support::*;
use crate::host::Host;

fn adopt_with_names(host: &Host, debug_utils: bool) -> Device {
    let mut adoption = adoption(host);
    adoption.debug_utils = debug_utils;
    try_adopt(adoption, &DeviceOptions::new()).unwrap()
}

#[test]
fn our_objects_are_named_and_the_hosts_keep_their_names() {
    let host = host();
    let device = adopt_with_names(&host, true);
    let (texture, buffer) =
        (create(&device, COLOR, State::COMMON), create(&device, ResourceDesc::buffer(4), State::COMMON));
    let (imported, handles) =
        (import(&host, &device, COLOR, State::COMMON), (image_of(&device, &texture).0, buffer_of(&device, &buffer)));
    spy::take();
    texture.set_name("shadow map");
    buffer.set_name("indices\0 and more");
    imported.set_name("theirs");
    assert_eq!(
        spy::take(),
        [Seen::Name(handles.0.as_raw(), "shadow map".into()), Seen::Name(handles.1.as_raw(), "indices".into())]
    );
    assert_eq!(imported.name().as_deref(), Some("theirs"));
}

#[test]
fn a_validation_message_about_the_hosts_mistake_uses_the_name() {
    let host = host();
    let device = adopt_with_names(&host, true);
    let buffer = create(&device, ResourceDesc::buffer(4), State::COMMON);
    buffer.set_name("particles");
    let (handle, commands) = (buffer_of(&device, &buffer), host.begin().unwrap());
    for _ in 0..2 {
        // SAFETY: each fill is valid. Together they race, in a command buffer that is never submitted.
        unsafe { host.device.cmd_fill_buffer(commands, handle, 0, vk::WHOLE_SIZE, 0) };
    }
    let messages = std::mem::take(&mut *host.messages.lock().unwrap());
    assert!(matches!(&messages[..], [message] if message.contains("particles")), "{messages:?}");
}

#[test]
fn labels_enclose_their_copies_where_the_extension_was_declared() {
    let host = host();
    let label = |name: &str| Seen::BeginLabel(name.to_owned());
    let (copy, end) = (|| Seen::CopyBuffer, || Seen::EndLabel);
    let labelled = vec![copy(), label("outer"), label("inner"), copy(), end(), copy(), end()];
    for (debug_utils, expected) in [(true, labelled), (false, vec![copy()])] {
        let device = adopt_with_names(&host, debug_utils);
        let [dst, src] = [(); 2].map(|()| create(&device, ResourceDesc::buffer(12), State::COMMON));
        let (commands, mut recorder) = record(&host, &device);
        // An export does the zeroing, which would otherwise be seen below.
        for buffer in [&dst, &src] {
            buffer_of(&device, buffer);
        }
        spy::take();
        recorder.end_label().unwrap();
        recorder.copy_buffer_region(&dst, 0, &src, 0, 4).unwrap();
        recorder.begin_label("outer").and_then(|()| recorder.begin_label("inner")).unwrap();
        recorder.copy_buffer_region(&dst, 4, &src, 4, 4).and_then(|()| recorder.end_label()).unwrap();
        recorder.copy_buffer_region(&dst, 8, &src, 8, 4).unwrap();
        drop(finish(&host, commands, recorder));
        if !debug_utils {
            dst.set_name("unheard");
        }
        assert_eq!(spy::take(), expected);
    }
}
