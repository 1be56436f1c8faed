//! What to do when the OpenGL that the system offers is not llvmpipe.

use crate::Result;
use std::env;
use std::path::Path;
use std::process::{Command, ExitCode};

/// What makes Mesa choose llvmpipe over a graphics card.
const SETTINGS: [(&str, &str); 2] = [("LIBGL_ALWAYS_SOFTWARE", "1"), ("GALLIUM_DRIVER", "llvmpipe")];

/// What makes libglvnd choose Mesa over another vendor's EGL.
const VENDOR_VARIABLE: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";
const MESA_VENDOR_FILE: &str = "/usr/share/glvnd/egl_vendor.d/50_mesa.json";

const WHAT_TO_INSTALL: &str = "\
This benchmark needs Mesa's EGL with the llvmpipe driver, and no display:
  Debian, Ubuntu   apt install libegl1 libegl-mesa0 libgl1-mesa-dri
  Fedora           dnf install mesa-libEGL mesa-dri-drivers
  Arch             pacman -S mesa
For a Mesa that is installed elsewhere, put the folder of its libEGL.so.1 in LD_LIBRARY_PATH.
It must be built with OpenGL ES too, which conda-forge's is not.";

/// Runs this program again with settings that ask for llvmpipe. If it already has them, says why there is no ratio.
///
/// Mesa reads them from the environment, which safe code can set only for a new process.
pub fn retry_or_explain(reason: &str) -> Result<ExitCode> {
    if SETTINGS.iter().all(|(name, value)| env::var(name).is_ok_and(|found| found == *value)) {
        println!("No ratio: {reason}.\n{WHAT_TO_INSTALL}");
        return Ok(ExitCode::SUCCESS);
    }
    let mut again = Command::new(env::current_exe()?);
    again.args(env::args_os().skip(1)).envs(SETTINGS);
    if env::var_os(VENDOR_VARIABLE).is_none() && Path::new(MESA_VENDOR_FILE).exists() {
        again.env(VENDOR_VARIABLE, MESA_VENDOR_FILE);
    }
    Ok(if again.status()?.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
