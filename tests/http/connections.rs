//! Failures below the level of a status.

use crate::common::{ms, secs};
use crate::server::{
    Server, block_on, client_builder, fail_both, refusing, tls_provider, waits, with_reqwest,
};
use retry_runtime::presets::{HTTP, Preset};
use retry_runtime::testing::Clock;
use retry_runtime::{Verdict, http};
use std::sync::Arc;

const TWICE: Preset = HTTP.attempts(2);

#[track_caller]
fn is_retried(url: &str) -> bool {
    !waits(&TWICE, url).is_empty()
}

#[test]
fn a_refused_reset_or_dropped_connection_is_transient() {
    assert!(is_retried(&refusing().1));
    assert!(is_retried(&Server::sending("").url()));
    assert!(is_retried(&Server::sending("HTTP/1.1 200 OK\r\ncontent-le").url()));
    // Closing with the request unread sends a reset.
    assert!(is_retried(&Server::accepting(|stream| drop(stream.peek(&mut [0]))).url()));
    assert!(is_retried(&Server::accepting(drop).url().replace("http", "https")));
}

#[test]
fn a_body_cut_short_is_transient() {
    assert!(is_retried(
        &Server::sending("HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\n{\"a\":").url()
    ));
    assert!(is_retried(
        &Server::sending("HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n5\r\n{\"a\":\r\n")
            .url()
    ));
}

#[test]
fn a_clients_timeout_is_transient() {
    for sent in ["", "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n1\r\n{\r\n"] {
        for failed in fail_both(&TWICE, &Server::stalling(sent).url(), ms(100)) {
            assert_eq!(failed.waits.len(), 1, "{:?}", failed.error);
        }
    }
}

#[test]
fn a_failed_look_up_is_transient() {
    struct NoNames;
    impl reqwest::dns::Resolve for NoNames {
        fn resolve(&self, _: reqwest::dns::Name) -> reqwest::dns::Resolving {
            Box::pin(async { Err("no such name".into()) })
        }
    }
    let (clock, client) =
        (Clock::start(1), client_builder().dns_resolver(NoNames).build().unwrap());
    assert!(block_on(with_reqwest(&TWICE, &client, "http://localhost/")).is_err());
    assert_eq!(clock.waits().len(), 1);

    let from_getaddrinfo =
        std::io::Error::other("failed to lookup address information: Name or service not known");
    assert_eq!(http::is_transient(&ureq::Error::Io(from_getaddrinfo)), Verdict::Retry);
    assert_eq!(http::is_transient(&ureq::Error::HostNotFound), Verdict::Retry);
}

#[test]
fn bad_urls_redirect_loops_and_whole_bodies_that_do_not_decode_are_permanent() {
    assert!(!is_retried("not a url"));
    assert!(!is_retried(&Server::replying(302, "location: /", "").url()));
    assert!(!is_retried(
        &Server::replying(200, "", "<html>timeout: connection reset</html>").url()
    ));
    assert!(!is_retried(&Server::replying(200, "", "{\"a\":").url()));
    assert!(!is_retried(&Server::sending("this is not HTTP\r\n\r\n").url()));
}

#[test]
fn a_self_signed_certificate_is_permanent() {
    let signed = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = signed.signing_key.serialize_der().try_into().unwrap();
    let config = rustls::ServerConfig::builder_with_provider(tls_provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![signed.cert.der().clone()], key);
    let config = Arc::new(config.unwrap());
    let server = Server::accepting(move |mut stream| {
        drop(rustls::ServerConnection::new(config.clone()).unwrap().complete_io(&mut stream))
    });
    for failed in fail_both(&HTTP, &server.url().replace("http", "https"), secs(20)) {
        assert!(format!("{:#}", failed.error).contains("certificate"), "{:?}", failed.error);
        assert!(failed.waits.is_empty());
    }
}
