//! What the examples need in order to have a server to call.

use std::net::TcpListener;

/// Serves `routes` on a free loopback port until the runtime ends, and gives its URL.
pub fn serve(routes: axum::Router) -> std::io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}", listener.local_addr()?);
    listener.set_nonblocking(true)?;
    tokio::spawn(axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).into_future());
    Ok(url)
}

/// A client that goes straight to loopback, whatever the proxy settings.
pub fn client() -> reqwest::Result<reqwest::Client> {
    // The tests turn TLS on for reqwest, which then wants a provider even for plain HTTP.
    #[allow(deprecated, reason = "ring builds in seconds")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .timeout(std::time::Duration::from_secs(10))
        .build()
}
