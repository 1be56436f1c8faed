//! Saving a picture over a file that is there.

use rastrum::Target;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::{io::ErrorKind, path::Path};

#[test]
fn a_file_keeps_its_permissions_and_a_read_only_one_its_contents() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("saving");
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    let picture = Target::new(2, 2).unwrap();
    for mode in [0o600, 0o664, 0o444] {
        let (path, link) = (folder.join(format!("{mode:o}.png")), folder.join(format!("{mode:o} link.png")));
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
        std::os::unix::fs::symlink(&path, &link).unwrap();
        let outcome = picture.save_png(&link).map_err(|error| error.kind());
        let expected = if mode == 0o444 {
            (Err(ErrorKind::PermissionDenied), b"old".into())
        } else {
            (Ok(()), picture.to_png().unwrap())
        };
        assert_eq!((outcome, fs::read(&path).unwrap()), expected);
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, mode);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 6, "a draft was left behind");
}
