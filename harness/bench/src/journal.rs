//! Results as lines of JSON, appended one by one, so that a run can stop anywhere and resume.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

pub(crate) struct Journal<T> {
    path: PathBuf,
    /// The oldest first.
    pub records: Vec<T>,
}

impl<T: Serialize + DeserializeOwned> Journal<T> {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let text = match fs::read_to_string(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
            text => text.with_context(|| format!("cannot read {}", path.display()))?,
        };
        let records = serde_json::Deserializer::from_str(&text).into_iter();
        let records = records.collect::<Result<_, _>>();
        let records = records.with_context(|| format!("{} holds no results", path.display()))?;
        Ok(Self { path: path.to_owned(), records })
    }

    /// One write a line, so that two runs may share a file.
    pub(crate) fn add(&mut self, record: T) -> Result<()> {
        let line = serde_json::to_string(&record)? + "\n";
        fs::create_dir_all(self.path.parent().unwrap_or(Path::new("")))
            .and_then(|()| File::options().create(true).append(true).open(&self.path))
            .and_then(|mut file| file.write_all(line.as_bytes()))
            .with_context(|| format!("cannot write {}", self.path.display()))?;
        self.records.push(record);
        Ok(())
    }
}

/// Names what a result depends on.
pub(crate) fn digest(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(&Sha256::digest(bytes)[..8])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_outlive_a_run_and_a_foreign_file_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/results.jsonl");
        for record in [3, 4] {
            Journal::<u8>::open(&path).unwrap().add(record).unwrap();
        }
        assert_eq!(Journal::<u8>::open(&path).unwrap().records, [3, 4]);
        fs::write(&path, "notes").unwrap();
        assert!(Journal::<u8>::open(&path).is_err());
    }
}
