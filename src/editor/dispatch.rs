//! Hands a message to the handler for its method, with parameters of that method's type.

use std::panic::{AssertUnwindSafe, catch_unwind};

use gen_lsp_types::json_rpc::{Error, Id, ResponseObject};
use gen_lsp_types::{ErrorCodes, Notification, Request};
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use super::transport::refusal;

pub(super) type Handled<T = ()> = Result<T, Error>;

/// Offers one message to each handler in turn, and keeps the outcome of the one that matches.
pub(super) struct Dispatcher<'m, State, Outcome> {
    state: &'m mut State,
    method: &'m str,
    parameters: &'m Json,
    outcome: Option<Handled<Outcome>>,
}

impl<'m, State, Outcome> Dispatcher<'m, State, Outcome> {
    pub(super) fn new(state: &'m mut State, method: &'m str, parameters: &'m Json) -> Self {
        Dispatcher { state, method, parameters, outcome: None }
    }

    /// Runs the handler if the method matches. A panic fails only this message, and the session goes on.
    fn on<P: DeserializeOwned>(mut self, method: &str, handle: impl FnOnce(&mut State, P) -> Handled<Outcome>) -> Self {
        if self.method == method {
            // Editors send `{}` for no parameters, too.
            let parameters = P::deserialize(self.parameters).or_else(|error| P::deserialize(Json::Null).or(Err(error)));
            let invalid = |error: serde_json::Error| refusal(ErrorCodes::InvalidParams, error.to_string());
            let fault = |_| Err(refusal(ErrorCodes::InternalError, "ivl has failed, by a fault of its own"));
            let attempt = AssertUnwindSafe(|| handle(self.state, parameters.map_err(invalid)?));
            self.outcome = Some(catch_unwind(attempt).unwrap_or_else(fault));
        }
        self
    }
}

impl<State> Dispatcher<'_, State, ResponseObject> {
    pub(super) fn request<R: Request>(self, id: &Id, handle: fn(&mut State, R::Params) -> Handled<R::Result>) -> Self {
        self.on(R::METHOD.as_str(), |state, parameters| {
            handle(state, parameters).map(|result| ResponseObject::from_success::<R>(id.clone(), result))
        })
    }

    pub(super) fn response(self) -> Handled<ResponseObject> {
        let unknown = || Err(refusal(ErrorCodes::MethodNotFound, format!("`{}` is not supported", self.method)));
        self.outcome.unwrap_or_else(unknown)
    }
}

impl<State> Dispatcher<'_, State, ()> {
    pub(super) fn notification<N: Notification>(self, handle: fn(&mut State, N::Params) -> Handled) -> Self {
        self.on(N::METHOD.as_str(), handle)
    }

    /// A notification that has no handler is no error.
    pub(super) fn finish(self) -> Handled {
        self.outcome.unwrap_or(Ok(()))
    }
}
