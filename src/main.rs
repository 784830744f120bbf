//! The `mpx152` command.

fn main() -> std::process::ExitCode {
    mpx152::main()
}
