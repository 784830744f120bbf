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

impl Field {
    /// Whether it concerns files or the network, which the engine does not touch.
    pub fn is_outside_the_engine(&self) -> bool {
        [FILE, ENCODING].contains(self) || self.is_for_the_network()
    }

    pub fn is_for_the_network(&self) -> bool {
        [LISTEN, ALLOW, ADDRESS].contains(self)
    }
}

/// How an editor should offer a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// Free text, with a word that stands for it in the help.
    Text(&'static str),
    /// One of these words. The first is the default.
    Choice(&'static [&'static str]),
    /// One of [`Station::programme_types`](super::Station::programme_types), or a number.
    ProgrammeType,
}

const OFF_ON: FieldKind = FieldKind::Choice(&["off", "on"]);

/// Every field, in the order an editor should show them.
pub const FIELDS: &[Field] = &[
    PI,
    PS,
    RT,
    ARTIST,
    TITLE,
    FILE,
    PTY,
    STANDARD,
    PTYN,
    TP,
    MS,
    DI,
    AF,
    ECC,
    CT,
    ROTATE,
    RT_SECONDS,
    DPS,
    DPS_MODE,
    DPS_SECONDS,
    TA_TIMEOUT,
    ALONE,
    ENCODING,
    LISTEN,
    ALLOW,
    ADDRESS,
];

pub(super) const PI: Field = Field {
    id: "rds-pi",
    name: "PI code",
    help: "Programme identification: four hexadecimal digits or a US call sign. RDS is off without it",
    kind: FieldKind::Text("CODE"),
};

pub(super) const PS: Field = Field {
    id: "rds-ps",
    name: "Station name",
    help: "Programme service name, up to 8 characters",
    kind: FieldKind::Text("NAME"),
};

pub(super) const RT: Field = Field {
    id: "rds-rt",
    name: "RadioText",
    help: "RadioText, up to 64 characters",
    kind: FieldKind::Text("RADIOTEXT"),
};

pub(super) const ARTIST: Field = Field {
    id: "rds-artist",
    name: "Artist",
    help: "Artist, tagged in the RadioText with RT+",
    kind: FieldKind::Text("ARTIST"),
};

pub(super) const TITLE: Field = Field {
    id: "rds-title",
    name: "Title",
    help: "Title, tagged in the RadioText with RT+",
    kind: FieldKind::Text("TITLE"),
};

pub(super) const FILE: Field = Field {
    id: "rds-file",
    name: "Song file",
    help: "File or named pipe with the song, as \"Artist - Title\", XML or JSON. It replaces the RadioText",
    kind: FieldKind::Text("FILE"),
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
    help: "Table of programme types: rbds in North America, rds elsewhere. With auto, the PI and the country code decide",
    kind: FieldKind::Choice(&["auto", "rds", "rbds"]),
};

pub(super) const PTYN: Field = Field {
    id: "rds-ptyn",
    name: "Own type name",
    help: "Your own name for the programme type, up to 8 characters",
    kind: FieldKind::Text("NAME"),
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
    help: "Any of stereo, mono, artificial-head, compressed and dynamic-pty, or 0 to 15. Stereo follows the mode unless given",
    kind: FieldKind::Text("FLAG,..."),
};

pub(super) const AF: Field = Field {
    id: "rds-af",
    name: "Other frequencies",
    help: "Frequencies in MHz that carry this programme: 89.1,101.5, or by method B 89.1: 101.5, 99.0r; 101.5: 89.1",
    kind: FieldKind::Text("MHZ,..."),
};

pub(super) const ECC: Field = Field {
    id: "rds-ecc",
    name: "Country code",
    help: "Extended country code: two hexadecimal digits, such as E0",
    kind: FieldKind::Text("HEX"),
};

pub(super) const CT: Field = Field {
    id: "rds-ct",
    name: "Clock time",
    help: "Send the computer's time and local offset at each minute",
    kind: OFF_ON,
};

pub(super) const ROTATE: Field = Field {
    id: "rds-rt-rotate",
    name: "Texts in turn",
    help: "Up to 7 more RadioTexts, with | between them, that take turns with the first",
    kind: FieldKind::Text("TEXT|TEXT"),
};

pub(super) const RT_SECONDS: Field = Field {
    id: "rds-rt-seconds",
    name: "Time for each",
    help: "Seconds that each RadioText lasts when there are several. The default is 15",
    kind: FieldKind::Text("SECONDS"),
};

pub(super) const DPS: Field = Field {
    id: "rds-dps",
    name: "Dynamic name",
    help: "Dynamic PS: up to 128 characters, which may hold {ps}, {artist} and {title}. Some countries forbid it",
    kind: FieldKind::Text("MESSAGE"),
};

pub(super) const DPS_MODE: Field = Field {
    id: "rds-dps-mode",
    name: "Shown by",
    help: "Whether dynamic PS is paged by words or scrolled by letters",
    kind: FieldKind::Choice(&["words", "scroll"]),
};

pub(super) const DPS_SECONDS: Field = Field {
    id: "rds-dps-seconds",
    name: "Time for a page",
    help: "Seconds that each page of dynamic PS lasts. The default is 3, or 1 for a scroll",
    kind: FieldKind::Text("SECONDS"),
};

pub(super) const TA_TIMEOUT: Field = Field {
    id: "rds-ta-timeout",
    name: "TA time-out",
    help: "Seconds after which a traffic announcement is dropped. Without it, 600 for one from a playout system",
    kind: FieldKind::Text("SECONDS"),
};

pub(super) const ALONE: Field = Field {
    id: "rds-alone",
    name: "RDS alone",
    help: "Send no audio and no pilot, for a transmitter that makes its own stereo",
    kind: OFF_ON,
};

pub(super) const ENCODING: Field = Field {
    id: "rds-encoding",
    name: "Encoding",
    help: "The encoding of song files, stream titles and text commands that are not Unicode",
    kind: FieldKind::Choice(&[
        "auto",
        "utf-8",
        "windows-1250",
        "windows-1251",
        "windows-1252",
        "windows-1253",
        "windows-1254",
        "windows-1255",
        "windows-1256",
        "windows-1257",
        "iso-8859-2",
        "iso-8859-5",
        "iso-8859-7",
        "iso-8859-15",
        "koi8-r",
    ]),
};

pub(super) const LISTEN: Field = Field {
    id: "rds-listen",
    name: "Control port",
    help: "Take UECP and text commands on TCP and UDP, on loopback unless a host is given",
    kind: FieldKind::Text("[HOST:]PORT"),
};

pub(super) const ALLOW: Field = Field {
    id: "rds-allow",
    name: "Allowed",
    help: "The only addresses or networks that may use the control port, such as 192.168.1.0/24",
    kind: FieldKind::Text("ADDRESS,..."),
};

pub(super) const ADDRESS: Field = Field {
    id: "rds-address",
    name: "UECP address",
    help: "The site and encoder to answer to, such as 12/3. Without it, every frame is taken",
    kind: FieldKind::Text("SITE/ENCODER"),
};
