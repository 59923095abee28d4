fn main() -> std::process::ExitCode {
    swe::cli::swe(std::env::args_os().collect()).into()
}
