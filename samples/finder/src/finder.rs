use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use ropeway::Result;

use crate::folder::DiskFolder;
use crate::plugin::FilePlugin;
use crate::tree::{Problems, Tree};
use crate::{Finder, FinderError, Folder, Plugin, ProblemListener};

#[derive(Default)]
pub struct DiskFinder {
    problems: Arc<Problems>,
}

#[ropeway::service]
impl Finder for DiskFinder {
    fn open(&self, path: &str) -> Result<Arc<dyn Folder>, FinderError> {
        let listed = Path::new(path).canonicalize().and_then(|root| root.read_dir().map(|_| root));
        match listed {
            Ok(root) => {
                Ok(Arc::new(DiskFolder::new(Tree { root, problems: self.problems.clone() })))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Err(FinderError::NotFound { path: path.into() })
            }
            Err(error) => {
                Err(FinderError::Unreadable { path: path.into(), reason: error.to_string() })
            }
        }
    }

    async fn load_plugin(&self, path: &str) -> anyhow::Result<Arc<dyn Plugin>> {
        Ok(Arc::new(FilePlugin::load(path.as_ref(), self.problems.clone()).await?))
    }

    fn report_problems(&self, listener: Arc<dyn ProblemListener>) -> Result<()> {
        self.problems.send_to(listener);
        Ok(())
    }
}
