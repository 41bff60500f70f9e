//! A service whose methods return no `Result`, or have default bodies.

use std::sync::Arc;

use ropeway::{Lent, Result};

/// An implementer fails when its text is "fail". Else its score is the text's length, and its
/// nickname is the text with "y" after it.
#[ropeway::service]
pub trait Advisor {
    fn hear(&self, text: String);

    #[ropeway(or = 7)]
    fn score(&self, text: String) -> u32;

    #[ropeway(or = "nobody")]
    async fn nickname(&self, text: String) -> String;

    fn greet(&self, mut text: String) -> Result<String> {
        text += &format!(" scores {}", self.score(text.clone()));
        Ok(text)
    }

    async fn farewell(&self, text: String) -> Result<String> {
        Ok(format!("bye {}", self.nickname(text).await))
    }

    #[ropeway(property, or = false)]
    fn is_ready(&self) -> bool {
        true
    }
}

/// It panics where a host would throw.
pub struct RustAdvisor;

#[ropeway::service]
impl Advisor for RustAdvisor {
    fn hear(&self, text: String) {
        self.score(text);
    }

    fn score(&self, text: String) -> u32 {
        assert!(text != "fail", "failed as asked");
        text.len() as u32
    }

    async fn nickname(&self, text: String) -> String {
        self.score(text.clone());
        text + "y"
    }
}

#[ropeway::export]
pub fn rust_advisor() -> Arc<dyn Advisor> {
    Arc::new(RustAdvisor)
}

/// Calls each method, and joins what they give.
#[ropeway::export]
pub async fn consult(advisor: Lent<'_, dyn Advisor>, text: &str) -> Result<String> {
    advisor.hear(text.into());
    let (score, nickname) = (advisor.score(text.into()), advisor.nickname(text.into()).await);
    let (greeting, farewell) = (advisor.greet(text.into())?, advisor.farewell(text.into()).await?);
    Ok(format!("{score}, {nickname}, {greeting}, {farewell}, {}", advisor.is_ready()))
}

/// Closes `advisor`, and then calls the methods that cannot fail.
#[ropeway::export]
pub async fn consult_closed(#[escaping] advisor: Arc<dyn Advisor>) -> String {
    ropeway::close(&advisor);
    advisor.hear("late".into());
    let (score, nickname) = (advisor.score("late".into()), advisor.nickname("late".into()).await);
    format!("{score}, {nickname}, {}", advisor.is_ready())
}
