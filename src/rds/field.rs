//! The one table of station fields, from which flags, presets and the editor are built.

/// Something the user can set on a [`Station`](super::Station). Empty always means the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The flag's name, and the key in presets and saved projects. It must never change.
    pub id: &'static str,
    /// A label for the editor.
    pub name: &'static str,
    /// One line for `--help` and tooltips.
    pub help: &'static str,
    /// How an editor should offer it.
    pub kind: FieldKind,
}

/// How an editor should offer a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// Free text.
    Text,
    /// One of these words. The first is the default.
    Choice(&'static [&'static str]),
    /// One of [`Station::programme_types`](super::Station::programme_types), or a number.
    ProgrammeType,
}

const OFF_ON: FieldKind = FieldKind::Choice(&["off", "on"]);

/// Every field, in the order an editor should show them.
pub const FIELDS: &[Field] = &[
    PI, PS, RT, ARTIST, TITLE, FILE, PTY, STANDARD, PTYN, TP, MS, DI, AF, ECC, CT,
];

pub(super) const PI: Field = Field {
    id: "rds-pi",
    name: "PI code",
    help: "Programme identification: four hexadecimal digits or a US call sign. RDS is off without it",
    kind: FieldKind::Text,
};

pub(super) const PS: Field = Field {
    id: "rds-ps",
    name: "Station name",
    help: "Programme service name, up to 8 characters",
    kind: FieldKind::Text,
};

pub(super) const RT: Field = Field {
    id: "rds-rt",
    name: "RadioText",
    help: "RadioText, up to 64 characters",
    kind: FieldKind::Text,
};

pub(super) const ARTIST: Field = Field {
    id: "rds-artist",
    name: "Artist",
    help: "Artist, tagged in the RadioText with RT+",
    kind: FieldKind::Text,
};

pub(super) const TITLE: Field = Field {
    id: "rds-title",
    name: "Title",
    help: "Title, tagged in the RadioText with RT+",
    kind: FieldKind::Text,
};

pub(super) const FILE: Field = Field {
    id: "rds-file",
    name: "Song file",
    help: "Text file whose first line, \"Artist - Title\", replaces the RadioText",
    kind: FieldKind::Text,
};

pub(super) const PTY: Field = Field {
    id: "rds-pty",
    name: "Programme type",
    help: "Programme type: a name, or a number from 0 to 31",
    kind: FieldKind::ProgrammeType,
};

pub(super) const STANDARD: Field = Field {
    id: "rds-standard",
    name: "Standard",
    help: "Table of programme types: rbds in North America, rds elsewhere. With auto, a call sign or an RBDS-only type picks rbds",
    kind: FieldKind::Choice(&["auto", "rds", "rbds"]),
};

pub(super) const PTYN: Field = Field {
    id: "rds-ptyn",
    name: "Programme type name",
    help: "Your own name for the programme type, up to 8 characters",
    kind: FieldKind::Text,
};

pub(super) const TP: Field = Field {
    id: "rds-tp",
    name: "Traffic programme",
    help: "Whether the station carries traffic announcements",
    kind: OFF_ON,
};

pub(super) const MS: Field = Field {
    id: "rds-ms",
    name: "Music or speech",
    help: "The music/speech switch",
    kind: FieldKind::Choice(&["music", "speech"]),
};

pub(super) const DI: Field = Field {
    id: "rds-di",
    name: "Decoder flags",
    help: "Any of stereo (the default), mono, artificial-head, compressed and dynamic-pty, or 0 to 15",
    kind: FieldKind::Text,
};

pub(super) const AF: Field = Field {
    id: "rds-af",
    name: "Alternative frequencies",
    help: "Up to 25 frequencies in MHz that carry this programme, such as 89.1,101.5",
    kind: FieldKind::Text,
};

pub(super) const ECC: Field = Field {
    id: "rds-ecc",
    name: "Country code",
    help: "Extended country code: two hexadecimal digits, such as E0",
    kind: FieldKind::Text,
};

pub(super) const CT: Field = Field {
    id: "rds-ct",
    name: "Clock time",
    help: "Send the computer's time and local offset at each minute",
    kind: OFF_ON,
};
