//! Loads a DLL as any program would, and says which one that was. Nothing is imported, so either may be missing.

use std::ffi::c_void;

use windows::Win32::Foundation::HMODULE;
use windows::Win32::Storage::FileSystem::*;
use windows::Win32::System::LibraryLoader::*;
use windows::core::{HSTRING, PCSTR, s, w};

use super::{OrStop, Stop};
use crate::names::Api;

pub struct Library {
    module: HMODULE,
    name: &'static str,
}

impl Library {
    pub fn load(api: Api) -> Result<Self, Stop> {
        let name = if api == Api::D3d12 { "d3d12.dll" } else { "d3d11.dll" };
        // SAFETY: loading the system's Direct3D is what the user has asked for. It is never unloaded.
        Ok(Self { module: unsafe { LoadLibraryW(&HSTRING::from(name)) }.or_stop(&format!("loading {name}"))?, name })
    }

    /// # Safety
    /// `F` is the type of that export.
    pub unsafe fn function<F>(&self, name: PCSTR) -> Result<F, Stop> {
        // SAFETY: the caller's promise.
        unsafe { std::mem::transmute_copy::<_, Option<F>>(&GetProcAddress(self.module, name)) }
            .ok_or_else(|| Stop::failed(format!("{} cannot create a device", self.name), "it lacks the export"))
    }

    /// Wine gives a DLL of its own the path of any file that it stands in for, and marks it after the DOS header.
    fn wine_version(&self) -> Option<String> {
        const MARK: &[u8; 16] = b"Wine builtin DLL";
        // SAFETY: a module's handle is the address of its headers, which fill a page. Wine's export gives a static string.
        unsafe {
            (self.module.0.cast::<u8>().add(0x40).cast::<[u8; 16]>().read() == *MARK).then_some(())?;
            let system = Self { module: GetModuleHandleW(w!("ntdll.dll")).ok()?, name: "ntdll.dll" };
            system.function::<unsafe extern "C" fn() -> PCSTR>(s!("wine_get_version")).ok()?().to_string().ok()
        }
    }

    /// Its path, its product and its version.
    pub fn describe(&self) -> String {
        if let Some(wine) = self.wine_version() {
            return format!("Wine's own {} (Wine {wine})", self.name);
        }
        let mut path = vec![0; 1 << 15];
        // SAFETY: the module is loaded.
        let length = unsafe { GetModuleFileNameW(Some(self.module), &mut path) } as usize;
        let path = HSTRING::from_wide(&path[..length]);
        format!("{path} ({})", version(&path).unwrap_or_else(|| "no version".to_owned()))
    }
}

fn version(path: &HSTRING) -> Option<String> {
    // SAFETY: the block has the size that was asked for, and each value lies inside it with the length that is given.
    unsafe {
        let mut block = vec![0_u32; GetFileVersionInfoSizeW(path, None) as usize / 4 + 1];
        GetFileVersionInfoW(path, None, block.len() as u32 * 4, block.as_mut_ptr().cast()).ok()?;
        let value = |key: windows::core::PCWSTR| {
            let (mut start, mut length) = (std::ptr::null_mut::<c_void>(), 0);
            (VerQueryValueW(block.as_ptr().cast(), key, &mut start, &mut length).as_bool() && length > 0)
                .then_some((start, length as usize))
        };
        let fixed = value(w!("\\"))?.0.cast::<VS_FIXEDFILEINFO>().read_unaligned();
        let [major, minor] =
            [fixed.dwFileVersionMS, fixed.dwFileVersionLS].map(|pair| format!("{}.{}", pair >> 16, pair & 0xffff));
        let [language, page] = value(w!("\\VarFileInfo\\Translation"))
            .map_or([0x409, 1200], |it| it.0.cast::<[u16; 2]>().read_unaligned());
        let key = HSTRING::from(format!("\\StringFileInfo\\{language:04x}{page:04x}\\ProductName"));
        let product = value(windows::core::PCWSTR(key.as_ptr()))
            .map(|(start, length)| String::from_utf16_lossy(std::slice::from_raw_parts(start.cast(), length)));
        Some(format!("{} {major}.{minor}", product.as_deref().map_or("version", |name| name.trim_end_matches('\0'))))
    }
}
