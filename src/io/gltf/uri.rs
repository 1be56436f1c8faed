//! The two kinds of URI that are followed: embedded data, and a path within the model's folder.

use crate::io::error::{LoadError, Result};
use crate::io::{context::Context, footprint};

pub(super) fn fetch(uri: &str, context: &mut Context) -> Result<Vec<u8>> {
    let memory = context.memory;
    if let Some((_, data)) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("data")) {
        memory.foresee(data.len() as u64 * (1 + u64::from(data.contains('%'))))?;
        let bytes = embedded(data).ok_or_else(|| LoadError::invalid("its data URI is malformed"))?;
        return memory.take(footprint::list::<u8>(bytes.capacity())).map(|()| bytes);
    }
    memory.foresee(8 * uri.len() as u64)?;
    // Some writers do not escape names, so a percent sign may mean itself.
    (context.find(&String::from_utf8_lossy(&unescape(uri))))
        .or_else(|error| context.find(uri).map_err(|_| error))
        .and_then(|path| context.read(&path))
        .map_err(|error| error.within(format_args!("\"{}\"", uri.escape_debug())))
}

fn embedded(data: &str) -> Option<Vec<u8>> {
    let (media_type, payload) = data.split_once(',')?;
    let is_base64 = media_type.rsplit_once(';').is_some_and(|(_, last)| last.eq_ignore_ascii_case("base64"));
    match (is_base64, payload.contains('%')) {
        (true, false) => decode_base64(payload.as_bytes()),
        (true, true) => decode_base64(&unescape(payload)),
        (false, _) => Some(unescape(payload)),
    }
}

/// Replaces each `%` and two hexadecimal digits by that byte.
fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    while let [first, after @ ..] = rest {
        let digit = |at: usize| char::from(*after.get(at)?).to_digit(16);
        let escaped = if *first == b'%' { digit(0).zip(digit(1)) } else { None };
        bytes.push(escaped.map_or(*first, |(high, low)| (high << 4 | low) as u8));
        rest = if escaped.is_some() { &after[2..] } else { after };
    }
    bytes
}

/// Padding is optional, and white space is skipped.
fn decode_base64(text: &[u8]) -> Option<Vec<u8>> {
    let mut values = [None; 256];
    for (value, &digit) in (0u8..).zip(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/") {
        values[usize::from(digit)] = Some(value);
    }
    let mut bytes = Vec::with_capacity(text.len() / 4 * 3 + 2);
    let (mut bits, mut count) = (0u32, 0);
    for &digit in text.iter().filter(|&&digit| digit != b'=' && !digit.is_ascii_whitespace()) {
        (bits, count) = (bits << 6 | u32::from(values[usize::from(digit)]?), count + 6);
        if count >= 8 {
            count -= 8;
            bytes.push((bits >> count) as u8);
        }
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::embedded;

    #[test]
    fn embedded_data_is_decoded() {
        for data in [";base64,+/9hYg==", "image/png;base64,+/9h\nYg", ";base64,%2B/9hYg%3D%3d", ",%FB%ffab"] {
            assert_eq!(embedded(data).unwrap(), b"\xFB\xFFab", "{data}");
        }
        assert_eq!(embedded(",5%%4").unwrap(), b"5%%4");
        assert_eq!([";base64,a*", "no comma"].map(embedded), [None, None]);
    }
}
