//! `mpx152 gui`: the plugin as an application, with live input.

use std::process::ExitCode;

use super::Outcome;
use crate::export::Mpx152;

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Arguments {
    /// How audio comes in and where the monitor goes; `mpx152 gui --help` lists the options
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    options: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    if cfg!(all(unix, not(target_os = "macos")))
        && std::env::var_os("DISPLAY").is_none()
        && !arguments
            .options
            .iter()
            .any(|option| option == "--help" || option == "-h")
    {
        return Err("there is no display (DISPLAY is not set); `mpx152 play` needs none".into());
    }
    let words = std::iter::once("mpx152 gui".to_owned()).chain(arguments.options.iter().cloned());
    if nice_plug::prelude::nice_export_standalone_with_args::<Mpx152, _>(words) {
        Ok(ExitCode::SUCCESS)
    } else {
        Err("the application could not start, for the reason above".into())
    }
}
