use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use crate::tree::Tree;
use crate::{FinderError, Folder, Plugin, ProblemListener};

/// Opens folders and scripts.
#[derive(ropeway::Object)]
pub struct Finder {
    problems: Arc<dyn ProblemListener>,
}

#[ropeway::export]
impl Finder {
    /// `problems` hears of what cannot be read, in any folder or script that this opens.
    pub fn new(#[escaping] problems: Arc<dyn ProblemListener>) -> Self {
        Self { problems }
    }

    /// Opens a folder.
    pub fn open(&self, path: &str) -> Result<Folder, FinderError> {
        let listed = Path::new(path).canonicalize().and_then(|root| root.read_dir().map(|_| root));
        match listed {
            Ok(root) => Ok(Folder::new(Tree { root, problems: self.problems.clone() })),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Err(FinderError::NotFound { path: path.into() })
            }
            Err(error) => {
                Err(FinderError::Unreadable { path: path.into(), reason: error.to_string() })
            }
        }
    }

    /// Loads a script. A later edit that fails to load is reported as a problem.
    pub async fn load_plugin(&self, path: &str) -> anyhow::Result<Plugin> {
        Plugin::load(path.as_ref(), self.problems.clone()).await
    }
}
