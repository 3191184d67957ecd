//! Compiles and runs the Rust examples of the manual.
