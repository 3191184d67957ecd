attempts: 5
initial_delay: "2s"
max_delay: "60s"
backoff:
  exponential:
    base: 2.0
jitter: true
jitter_factor: 0.25
retry_on:
  - timeout
  - pattern: "connection refused"
