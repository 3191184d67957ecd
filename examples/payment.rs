//! The server charges the customer and drops the connection before it answers. The retry carries
//! the same idempotency key, so the customer is charged once.

use anyhow::{Context, Result, ensure};
use retry_runtime::{http, presets, retry};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::time::Duration;

#[retry(policy = presets::HTTP, delay = "100ms", bind = attempt, on_retry = |event| println!("client: {event}"))]
fn charge(agent: &ureq::Agent, url: &str) -> Result<String> {
    let key = attempt.idempotency_key().to_string();
    let response = agent
        .post(url)
        .header("idempotency-key", key)
        .header("content-length", "0")
        .send_empty()?;
    Ok(http::ureq::check(response)?.body_mut().read_to_string()?)
}

/// Takes three requests, leaves the first unanswered, and gives the number of charges made.
fn payment_server(listener: &TcpListener) -> Result<usize> {
    let mut charges: HashMap<String, usize> = HashMap::new();
    for (index, stream) in listener.incoming().take(3).enumerate() {
        let mut stream = stream?;
        let head: Vec<String> = BufReader::new(&stream)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let key = head
            .iter()
            .find_map(|line| line.strip_prefix("idempotency-key: "))
            .context("no key")?;
        let next = charges.len() + 1;
        let number = *charges.entry(key.to_owned()).or_insert(next);
        println!(
            "server: key {key} {} charge {number}",
            if number == next { "makes" } else { "repeats" }
        );
        if index > 0 {
            write!(stream, "HTTP/1.1 200 OK\r\nconnection: close\r\n\r\ncharge {number}")?;
        }
    }
    Ok(charges.len())
}

fn main() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}/charges", listener.local_addr()?);
    let server = std::thread::spawn(move || payment_server(&listener));
    let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
    let agent = config.timeout_global(Some(Duration::from_secs(10))).build().new_agent();

    ensure!(charge(&agent, &url)? == "charge 1");
    println!("client: paid, and charged once. A new purchase gets a new key:");
    ensure!(charge(&agent, &url)? == "charge 2");
    ensure!(matches!(server.join(), Ok(Ok(2))));
    Ok(())
}

#[test]
fn checks_itself() -> Result<()> {
    main()
}
