fn main() -> std::process::ExitCode {
    swe::cli::swe_bench()
}
