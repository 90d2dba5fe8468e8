//! Chooses one of DXGI's adapters.

use windows::Win32::Graphics::Dxgi::*;
use windows::core::Interface;

use super::{OrStop, Stop};

pub struct Adapter {
    /// `None` for the default one, which a DLL is left to find itself.
    pub chosen: Option<IDXGIAdapter>,
    pub name: String,
}

fn name_of(desc: &DXGI_ADAPTER_DESC1) -> String {
    String::from_utf16_lossy(desc.Description.split(|&unit| unit == 0).next().unwrap_or_default())
}

impl Adapter {
    pub fn choose(wanted: Option<&str>) -> Result<Self, Stop> {
        // SAFETY: these calls take no pointers.
        let (all, warp) = unsafe {
            let factory: IDXGIFactory1 = CreateDXGIFactory1().or_stop("CreateDXGIFactory1")?;
            let described = |adapter: IDXGIAdapter1| adapter.GetDesc1().ok().map(|desc| (adapter, desc));
            let all: Vec<_> = (0..).map_while(|index| described(factory.EnumAdapters1(index).ok()?)).collect();
            let wants_warp = wanted.is_some_and(|name| name.eq_ignore_ascii_case("warp"));
            (all, wants_warp.then(|| described(factory.cast::<IDXGIFactory4>().ok()?.EnumWarpAdapter().ok()?)))
        };
        let Some(wanted) = wanted else {
            return Ok(Self {
                chosen: None,
                name: all.first().map_or("the default adapter".to_owned(), |it| name_of(&it.1)),
            });
        };
        let found = match (warp, wanted.parse::<usize>()) {
            (Some(warp), _) => {
                warp.or_else(|| all.iter().find(|it| it.1.Flags & DXGI_ADAPTER_FLAG_SOFTWARE.0 as u32 != 0).cloned())
            }
            (None, Ok(index)) if index < all.len() => Some(all[index].clone()),
            _ => all
                .iter()
                .find(|it| {
                    name_of(&it.1).to_lowercase().contains(&wanted.to_lowercase()) && wanted.parse::<u8>().is_err()
                })
                .cloned(),
        };
        found.map(|(adapter, desc)| Self { chosen: Some(adapter.into()), name: name_of(&desc) }).ok_or_else(|| {
            let names: Vec<_> =
                all.iter().enumerate().map(|(index, it)| format!("{index} ({})", name_of(&it.1))).collect();
            Stop::failed(
                format!("the system has no adapter `{}`", crate::excerpt::name(wanted)),
                format!("it has {}", names.join(", ")),
            )
        })
    }
}
