fn main() -> std::process::ExitCode {
    swe::cli::swe_bench(std::env::args_os().collect()).into()
}
