//! An X server of the test's own, its windows, and screenshots.

use std::ffi::CString;
use std::io::{BufRead, BufReader};
use std::num::NonZeroU32;
use std::process::{Child, Command, Stdio};
use std::ptr::NonNull;
use std::sync::Arc;
use std::time::{Duration, Instant};

use d3dcopy_vk::raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, WindowHandle, XcbDisplayHandle, XcbWindowHandle,
};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, ImageFormat, WindowClass};
use x11rb::xcb_ffi::XCBConnection;

const PAUSE: Duration = Duration::from_millis(10);

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        // With `-terminate` it leaves by itself, and tidily, when its last client has gone.
        for _ in 0..200 {
            if !matches!(self.0.try_wait(), Ok(None)) {
                return;
            }
            std::thread::sleep(PAUSE);
        }
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// An Xvfb of 800 by 600 black pixels, on a free display.
pub struct Screen {
    connection: XCBConnection,
    /// The value of `DISPLAY` that leads here.
    pub display: String,
    _server: Server,
}

impl Screen {
    /// Fails if Xvfb is missing.
    pub fn start() -> Arc<Self> {
        let arguments = ["-displayfd", "1", "-screen", "0", "800x600x24", "-nolisten", "tcp", "-terminate"];
        let xvfb = Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Server(xvfb.expect("Xvfb is missing; on Debian, install xvfb"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim().parse::<u32>().expect("Xvfb did not start"));
        let (connection, _) = XCBConnection::connect(Some(&CString::new(display.as_str()).unwrap())).unwrap();
        Arc::new(Self { connection, display, _server: server })
    }

    fn root(&self) -> u32 {
        self.connection.setup().roots[0].root
    }

    /// A new window at the top left.
    pub fn window(self: &Arc<Self>, width: u16, height: u16) -> Window {
        let (x, id) = (&self.connection, self.connection.generate_id().unwrap());
        x.create_window(0, id, self.root(), 0, 0, width, height, 0, WindowClass::INPUT_OUTPUT, 0, &Default::default())
            .unwrap();
        x.map_window(id).unwrap().check().unwrap();
        Window { screen: self.clone(), id }
    }

    /// The topmost window, as soon as any client has shown one.
    pub fn top_window(self: &Arc<Self>) -> Window {
        let x = &self.connection;
        let is_shown = |&id: &u32| {
            let attributes = x.get_window_attributes(id).unwrap().reply();
            attributes.is_ok_and(|attributes| attributes.map_state == x11rb::protocol::xproto::MapState::VIEWABLE)
        };
        let top = || x.query_tree(self.root()).unwrap().reply().unwrap().children.into_iter().rfind(is_shown);
        Window { screen: self.clone(), id: eventually(|| top().ok_or("no window was shown".to_owned())) }
    }
}

/// Another process does the showing, so a test can only look until it sees. The limit just ends a failing test.
#[track_caller]
fn eventually<T>(look: impl Fn() -> Result<T, String>) -> T {
    let start = Instant::now();
    loop {
        match look() {
            Ok(seen) => return seen,
            Err(fault) => assert!(start.elapsed() < Duration::from_secs(30), "{fault}"),
        }
        std::thread::sleep(PAUSE);
    }
}

/// A window on a [`Screen`], which it keeps running.
#[derive(Clone)]
pub struct Window {
    screen: Arc<Screen>,
    /// Its X11 id.
    pub id: u32,
}

impl Window {
    /// Returns when the server has done it.
    pub fn resize(&self, width: u32, height: u32) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.screen.connection.configure_window(self.id, &size).unwrap().check().unwrap();
    }

    /// Where a screenshot first differs from `expected`, which gives the red, green and blue at an x and a y.
    pub fn difference(&self, expected: impl Fn(u32, u32) -> [u8; 3], tolerance: u8) -> Option<String> {
        let x = &self.screen.connection;
        let size = x.get_geometry(self.id).unwrap().reply().unwrap();
        let image = x.get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, size.width, size.height, !0).unwrap();
        (0..).zip(image.reply().unwrap().data.chunks(4)).find_map(|(index, bgrx)| {
            let (x, y) = (index % u32::from(size.width), index / u32::from(size.width));
            let (seen, wanted) = ([bgrx[2], bgrx[1], bgrx[0]], expected(x, y));
            let differs = seen.iter().zip(wanted).any(|(seen, wanted)| seen.abs_diff(wanted) > tolerance);
            differs.then(|| format!("pixel ({x}, {y}) is {seen:?}, not {wanted:?}"))
        })
    }

    /// Fails unless the window comes to show `expected`.
    #[track_caller]
    pub fn assert_shows(&self, expected: impl Fn(u32, u32) -> [u8; 3], tolerance: u8) {
        eventually(|| self.difference(&expected, tolerance).map_or(Ok(()), Err));
    }
}

impl HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let raw = XcbDisplayHandle::new(NonNull::new(self.screen.connection.get_raw_xcb_connection()), 0);
        // SAFETY: the window keeps the connection open.
        Ok(unsafe { DisplayHandle::borrow_raw(raw.into()) })
    }
}

impl HasWindowHandle for Window {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        let raw = XcbWindowHandle::new(NonZeroU32::new(self.id).ok_or(HandleError::Unavailable)?);
        // SAFETY: the handle is only a number.
        Ok(unsafe { WindowHandle::borrow_raw(raw.into()) })
    }
}
