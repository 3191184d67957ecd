//! A loopback server that can misbehave below the level of HTTP, and calls to it through both clients.

use crate::common::secs;
use retry_runtime::presets::Preset;
use retry_runtime::testing::Clock;
use retry_runtime::{http, retry};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

const MAX_CONNECTIONS: usize = 200;
const PATIENCE: Duration = secs(20);

pub struct Server {
    pub address: SocketAddr,
    connections: Arc<AtomicUsize>,
}

impl Server {
    pub fn accepting(handle: impl Fn(TcpStream) + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: listener.local_addr().unwrap(), connections: Arc::default() };
        let (connections, handle) = (server.connections.clone(), Arc::new(handle));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                if connections.fetch_add(1, SeqCst) >= MAX_CONNECTIONS {
                    break;
                }
                stream
                    .set_read_timeout(Some(PATIENCE))
                    .and(stream.set_write_timeout(Some(PATIENCE)))
                    .unwrap();
                let handle = handle.clone();
                std::thread::spawn(move || handle(stream));
            }
        });
        server
    }

    /// Reads each request's head before `answer` gets the connection.
    pub fn answering(answer: impl Fn(TcpStream) + Send + Sync + 'static) -> Self {
        Self::accepting(move |stream| {
            BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .for_each(drop);
            answer(stream);
        })
    }

    pub fn sending(bytes: impl Into<Vec<u8>>) -> Self {
        let bytes = bytes.into();
        Self::answering(move |mut stream| drop(stream.write_all(&bytes)))
    }

    /// `headers` are separated by ` | `.
    pub fn replying(status: u16, headers: &str, body: &str) -> Self {
        let headers: String =
            headers.split_terminator(" | ").map(|header| format!("{header}\r\n")).collect();
        let length = body.len();
        Self::sending(format!(
            "HTTP/1.1 {status} X\r\nconnection: close\r\n{headers}content-length: {length}\r\n\r\n{body}"
        ))
    }

    /// Sends `bytes`, then holds the connection until the client leaves.
    pub fn stalling(bytes: &'static str) -> Self {
        Self::answering(move |mut stream| {
            drop(stream.write_all(bytes.as_bytes()).and_then(|()| stream.read(&mut [0])))
        })
    }

    pub fn url(&self) -> String {
        format!("http://{}/", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.connections.store(MAX_CONNECTIONS, SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

/// A port that is taken, so that no other test gets it, but on which nothing listens.
pub fn refusing() -> (tokio::net::TcpSocket, String) {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}/", socket.local_addr().unwrap());
    (socket, url)
}

pub fn block_on<F: Future>(future: F) -> F::Output {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

#[allow(deprecated, reason = "ring builds in seconds, and loopback needs no post-quantum cipher")]
pub fn tls_provider() -> Arc<rustls::crypto::CryptoProvider> {
    let provider = rustls::crypto::ring::default_provider();
    let _ = provider.clone().install_default();
    Arc::new(provider)
}

pub fn client_builder() -> reqwest::ClientBuilder {
    tls_provider();
    reqwest::Client::builder().no_proxy().tls_certs_only([]).timeout(PATIENCE)
}

pub fn agent(timeout: Duration) -> ureq::Agent {
    tls_provider();
    ureq::Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false)
        .timeout_global(Some(timeout))
        .build()
        .new_agent()
}

#[retry(policy = preset)]
pub async fn with_reqwest(
    preset: &Preset,
    client: &reqwest::Client,
    url: &str,
) -> anyhow::Result<Value> {
    Ok(http::check(client.get(url).send().await?).await?.json().await?)
}

#[retry(policy = preset)]
fn with_ureq(preset: &Preset, agent: &ureq::Agent, url: &str) -> anyhow::Result<Value> {
    Ok(http::ureq::check(agent.get(url).call()?)?.body_mut().read_json()?)
}

pub struct Failed {
    pub error: anyhow::Error,
    pub waits: Vec<Duration>,
}

/// Calls `url` through reqwest and through ureq, on virtual time. Both must fail.
pub fn fail_both(preset: &Preset, url: &str, timeout: Duration) -> [Failed; 2] {
    let (client, agent) = (client_builder().timeout(timeout).build().unwrap(), agent(timeout));
    let calls: [&dyn Fn() -> _; 2] =
        [&|| block_on(with_reqwest(preset, &client, url)), &|| with_ureq(preset, &agent, url)];
    calls.map(|call| {
        let clock = Clock::start(1);
        Failed { error: call().unwrap_err(), waits: clock.waits() }
    })
}

/// The waits before giving up, on which both clients must agree.
#[track_caller]
pub fn waits(preset: &Preset, url: &str) -> Vec<Duration> {
    let [reqwest, ureq] = fail_both(preset, url, PATIENCE);
    assert_eq!(reqwest.waits, ureq.waits, "reqwest: {:?}\nureq: {:?}", reqwest.error, ureq.error);
    ureq.waits
}
