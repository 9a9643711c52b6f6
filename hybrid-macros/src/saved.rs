//! Finds the files that may hold the saved proofs of a source.

use std::collections::VecDeque;
use std::fs::{self, DirEntry};
use std::path::{Path, PathBuf};

use hybrid_verify::ProofFile;

/// How many files and folders a search looks at, since an editor repeats it for each edit.
const MOST_ENTRIES: usize = 20_000;

/// The readable proof files to try for `source`, as absolute paths, in a fixed order.
///
/// rust-analyzer does not tell which file a block is in. Without a source, the candidates are
/// therefore those of every Rust file of the crate. Several may name the same component, and each
/// must be tried. A wrong one does no harm, as the kernel checks whatever it holds.
pub fn proof_files(source: Option<&Path>, crate_directory: &Path) -> Vec<PathBuf> {
    let candidates = match source.filter(|source| !source.as_os_str().is_empty()) {
        Some(source) => vec![ProofFile::beside(source)],
        None => search(crate_directory, MOST_ENTRIES),
    };
    // Opening a pipe would block, so the kind of file is checked first.
    let is_readable = |path: &PathBuf| path.is_file() && fs::File::open(path).is_ok();
    let readable = candidates.into_iter().filter(is_readable);
    readable.filter_map(|path| std::path::absolute(path).ok()).collect()
}

/// Goes level by level, so that a deep tree of data cannot use up the bound before `src` is read.
fn search(crate_directory: &Path, most_entries: usize) -> Vec<PathBuf> {
    let mut folders = VecDeque::from([crate_directory.to_owned()]);
    let (mut found, mut entries_left) = (Vec::new(), most_entries);
    while entries_left > 0
        && let Some(folder) = folders.pop_front()
    {
        let Ok(entries) = fs::read_dir(&folder) else { continue };
        let mut entries: Vec<_> = entries.take(entries_left).flatten().collect();
        entries_left -= entries.len();
        entries.sort_by_cached_key(|entry| (entry.file_name() != "src", entry.file_name()));
        for entry in entries {
            if may_hold_sources(&entry, crate_directory) {
                folders.push_back(entry.path());
            } else if entry.file_name().as_encoded_bytes().ends_with(b".rs.proof") {
                found.push(entry.path());
            }
        }
    }
    found.sort();
    found
}

/// A link to a folder is not followed, so the search can neither loop nor leave the crate.
fn may_hold_sources(entry: &DirEntry, crate_directory: &Path) -> bool {
    let path = entry.path();
    // Cargo tags its output wherever that lies, while `src/target` may be a module.
    let is_output = || path == crate_directory.join("target") || path.join("CACHEDIR.TAG").exists();
    entry.file_type().is_ok_and(|kind| kind.is_dir())
        && !entry.file_name().as_encoded_bytes().starts_with(b".")
        && !is_output()
        && !path.join("Cargo.toml").exists()
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    fn crate_with(files: &[&str]) -> TempDir {
        let root = TempDir::new().unwrap();
        for file in files.iter().chain(&["Cargo.toml"]) {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        root
    }

    fn within(root: &TempDir, files: &[&str]) -> Vec<PathBuf> {
        files.iter().map(|file| root.path().join(file)).collect()
    }

    #[test]
    fn a_known_source_has_only_the_file_beside_it() {
        let root = crate_with(&["src/a.rs.proof", "src/b.rs.proof", "tank.hyb.proof"]);
        let of = |source| proof_files(Some(&root.path().join(source)), root.path());
        assert_eq!(of("src/a.rs"), within(&root, &["src/a.rs.proof"]));
        assert_eq!(of("tank.hyb"), within(&root, &["tank.hyb.proof"]));
        assert!(of("src/c.rs").is_empty());
    }

    #[test]
    fn an_unknown_source_has_those_of_all_rust_files_in_order() {
        let files = ["examples/a.rs.proof", "src/a/deep.rs.proof", "src/target/mod.rs.proof"];
        let root = crate_with(&files);
        for source in [None, Some(Path::new(""))] {
            assert_eq!(proof_files(source, root.path()), within(&root, &files));
        }
    }

    #[test]
    fn the_search_leaves_out_what_is_not_a_proof_of_this_crate() {
        let root = crate_with(&[
            "src/lib.rs",
            "src/tank.hyb.proof",
            "src/folder.rs.proof/file",
            ".git/a.rs.proof",
            "target/a.rs.proof",
            "output/CACHEDIR.TAG",
            "output/a.rs.proof",
            "nested/Cargo.toml",
            "nested/src/a.rs.proof",
        ]);
        assert!(proof_files(None, root.path()).is_empty());
    }

    #[test]
    fn a_missing_directory_has_none() {
        assert!(proof_files(None, &crate_with(&[]).path().join("missing")).is_empty());
        assert!(proof_files(None, Path::new("")).is_empty());
    }

    #[test]
    fn the_search_is_bounded_and_reads_src_first() {
        let root = crate_with(&["data/a.rs.proof", "src/a.rs.proof"]);
        // `Cargo.toml`, the two folders, and one file.
        assert_eq!(search(root.path(), 4), within(&root, &["src/a.rs.proof"]));
    }

    #[cfg(unix)]
    #[test]
    fn only_a_link_to_a_file_is_followed() {
        let root = crate_with(&["src/a.rs.proof"]);
        for (link, to) in [("loop", ".."), ("b.rs.proof", "a.rs.proof"), ("c.rs.proof", "gone")] {
            std::os::unix::fs::symlink(to, root.path().join("src").join(link)).unwrap();
        }
        let expected = within(&root, &["src/a.rs.proof", "src/b.rs.proof"]);
        assert_eq!(proof_files(None, root.path()), expected);
    }
}
