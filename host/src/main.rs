//! The `equipoise` command.

fn main() -> std::process::ExitCode {
    equipoise_host::main()
}
