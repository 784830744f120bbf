//! The cargo commands of the tasks that `test` does not run. It checks each in a dry run.

/// Cargo's arguments, separated by spaces.
#[derive(Clone, Copy)]
pub struct Build(pub &'static str);

macro_rules! builds {
    ($($(#[$doc:meta])* $name:ident = $arguments:literal;)*) => {
        $($(#[$doc])* pub const $name: Build = Build($arguments);)*
        pub const ALL: &[Build] = &[$($name),*];
    };
}

builds! {
    /// The command and the plugin, for `demo`, `install`, `dist` and the rest.
    RELEASE = "build --release";
    /// The command without `gui`, in the place of the whole one.
    HEADLESS_RELEASE = "build --release --no-default-features --features cli";
    /// The command for this machine, with the least compiling.
    QUICK_COMMAND = "run --quiet --config profile.dev.opt-level=0 \
        --no-default-features --features cli";
    ENGINE_TESTS = "test --release --package mpx152-engine --lib";
    END_TO_END_TESTS = "test --release --test end_to_end";
    LINT = "clippy --workspace --exclude xtask --all-targets";
}
