//! Where the picture and the text go.

use rastrum::io::Format;
use std::io::{self, Write};
use std::{fmt::Arguments, fs, path::Path};

/// Extensions of other formats, besides those of the models that the loader knows.
const OTHER_FORMATS: &str = "avif jpg jpeg jfif gif webp tif tiff tga dds bmp ico hdr exr pbm pam ppm pgm pnm ff qoi \
    svgz pdf eps ps psd jxl jp2 heic heif ktx ktx2 mp4 webm npy txt json html zip \
    mtl bin fbx dae 3mf usd usda usdc usdz step stp blend";

/// Refuses a path that is the model's, or that promises another format than PNG or SVG.
pub fn check_path(output: &Path, model: Option<&Path>) -> Result<(), String> {
    let real = |path| fs::canonicalize(path).ok();
    if model.and_then(real).is_some_and(|model| real(output) == Some(model)) {
        return Err(format!("{}: the picture would overwrite the model", output.display()));
    }
    let extension = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_other = Format::from_path(output).is_some() || OTHER_FORMATS.split(' ').any(|other| other == extension);
    if is_other {
        return Err(format!("{}: the picture is PNG or SVG, so its name cannot end in .{extension}", output.display()));
    }
    Ok(())
}

pub fn is_svg(output: &Path) -> bool {
    output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

/// Prints a line. A reader that has had enough, such as `head`, is no reason to stop drawing.
pub fn print(line: Arguments) -> Result<(), String> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("standard output: {error}")),
        _ => Ok(()),
    }
}

/// Prints a line to standard error. If that fails, there is nowhere left to say so.
pub fn complain(line: Arguments) {
    _ = writeln!(io::stderr(), "{line}");
}
