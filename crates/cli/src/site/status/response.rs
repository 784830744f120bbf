//! The answers of the status server.

use std::convert::Infallible;
use std::pin::Pin;
use std::task::{Context, Poll};

use http_body_util::{Either, Full};
use hyper::StatusCode;
use hyper::body::{Body, Bytes, Frame};
use hyper::header::{self, HeaderName, HeaderValue};
use serde_json::Value;

use crate::site::streaming::Subscription;

pub type Response = hyper::Response<Either<Full<Bytes>, Subscription>>;

impl Body for Subscription {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        (self.get_mut().poll_next(context)).map(|next| Some(Ok(Frame::data(next?))))
    }
}

pub fn with_header(mut response: Response, name: HeaderName, value: &'static str) -> Response {
    (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    response
}

fn with_usual_headers(response: Response, media_type: &'static str) -> Response {
    let response = with_header(response, header::CONTENT_TYPE, media_type);
    let response = with_header(response, header::CACHE_CONTROL, "no-store");
    with_header(response, header::X_CONTENT_TYPE_OPTIONS, "nosniff")
}

pub fn whole(status: StatusCode, media_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Either::Left(Full::new(body.into())));
    *response.status_mut() = status;
    with_usual_headers(response, media_type)
}

pub fn text(status: StatusCode, line: &str) -> Response {
    whole(status, "text/plain; charset=utf-8", format!("{line}\n"))
}

pub fn json(status: StatusCode, value: &Value) -> Response {
    whole(status, "application/json", format!("{value}\n"))
}

pub fn stream(media_type: &'static str, subscription: Subscription) -> Response {
    let response = with_usual_headers(Response::new(Either::Right(subscription)), media_type);
    // nginx would otherwise hold the audio back.
    with_header(response, HeaderName::from_static("x-accel-buffering"), "no")
}
