//! One client's bytes, told apart into UECP frames and lines of text, and answered.

#[cfg(test)]
mod tests;

use encoding_rs::Encoding;
use engine::rds::{ClockTime, Command, Refusal, Remote, Song, Station};

use super::access::Access;
use super::song::Gatherer;
use super::text::{self, Dialect};
use super::uecp::{self, ACKNOWLEDGEMENT, Answering, Fault, Frame, Request, code};
use crate::files::decode_as;

const MAX_LINE: usize = 2048;
/// Of a song in markup that comes down a pipe.
const MAX_DOCUMENT: usize = 64 * 1024;

/// What a conversation works on.
pub struct Context<'a> {
    pub remote: &'a mut Remote,
    pub station: &'a Station,
    pub song: Option<&'a Song>,
    pub access: Access,
    pub encoding: Option<&'static Encoding>,
    pub now: ClockTime,
    /// What clients did wrong, a line each.
    pub complaints: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Nothing,
    Line,
    Frame,
}

#[derive(Default)]
pub struct Conversation {
    /// The client, for the log.
    name: String,
    /// Whether a line that is no command is a song, as on a pipe.
    takes_songs: bool,
    within: Within,
    bytes: Vec<u8>,
    /// Whether the last whole thing was a frame. What follows damage is then no line of text.
    speaks_uecp: bool,
    songs: Gatherer,
    dialect: Dialect,
    answering: Answering,
    acknowledgement: Vec<u8>,
    /// What is to be sent back.
    pub answers: Vec<u8>,
    /// Set when the client is to be cut off.
    pub is_over: bool,
}

impl Conversation {
    pub fn new(name: String, takes_songs: bool) -> Self {
        Self {
            name,
            takes_songs,
            acknowledgement: vec![ACKNOWLEDGEMENT, 0],
            ..Self::default()
        }
    }

    /// Takes any piece of what the client sends.
    pub fn hear(&mut self, bytes: &[u8], context: &mut Context) {
        for &byte in bytes {
            if self.is_over {
                return;
            }
            match (self.within, byte) {
                (Within::Frame, uecp::END) if !self.is_no_frame() => self.finish(context, true),
                (Within::Frame, b'\r' | b'\n') if self.is_no_frame() => {
                    self.within = Within::Line;
                    self.bytes.insert(0, uecp::START);
                    self.finish(context, true);
                }
                (Within::Frame, uecp::START) if self.is_no_frame() => self.keep(byte),
                (Within::Line, b'\r' | b'\n' | 0) if !self.speaks_uecp || byte != 0 => {
                    self.finish(context, true)
                }
                (Within::Line, uecp::START) if self.is_text() => self.keep(byte),
                (_, uecp::START) => {
                    self.finish(context, false);
                    self.within = Within::Frame;
                }
                (Within::Nothing, b'\r' | b'\n' | 0) => {}
                (Within::Nothing, _) => (self.within, self.bytes) = (Within::Line, vec![byte]),
                _ => self.keep(byte),
            }
        }
    }

    /// Whether the line so far is one, and not the tail of a frame. FE is a letter in some encodings.
    fn is_text(&self) -> bool {
        let has_controls = self
            .bytes
            .iter()
            .any(|byte| byte.is_ascii_control() && *byte != b'\t');
        !has_controls
            && self.bytes.len() <= self.longest()
            && (self.takes_songs
                || self.bytes.contains(&b'=')
                || matches!(
                    self.bytes[..],
                    [b'R', b'T', b' ', ..] | [b'P', b'S', b' ', ..]
                ))
    }

    /// Whether what began with FE is a line. A frame would have had a low byte by now.
    fn is_no_frame(&self) -> bool {
        !self.speaks_uecp && self.bytes.len() >= 7 && self.bytes.iter().all(|byte| *byte >= b' ')
    }

    fn longest(&self) -> usize {
        match self.within {
            Within::Frame => uecp::MAX_LENGTH,
            _ if self.takes_songs => MAX_DOCUMENT,
            _ => MAX_LINE,
        }
    }

    /// One byte past the limit is kept, as the sign that there were more.
    fn keep(&mut self, byte: u8) {
        if self.bytes.len() <= self.longest() {
            self.bytes.push(byte);
        }
    }

    pub fn is_an_answer(bytes: &[u8]) -> bool {
        let mut lines = bytes.split_inclusive(|&byte| byte == b'\n');
        matches!(bytes, [uecp::START, _, _, _, _, ACKNOWLEDGEMENT, ..])
            || lines.all(Dialect::is_an_answer)
    }

    /// The end of a datagram ends a line. A frame may go on in the next, as from a serial bridge.
    pub fn hear_a_pause(&mut self, context: &mut Context) {
        if self.within == Within::Line {
            self.finish(context, true);
        }
    }

    /// The end of a connection, or of a pipe's writer, ends everything.
    pub fn hear_the_end(&mut self, context: &mut Context) {
        self.finish(context, self.within == Within::Line);
        let reading = self.songs.finish();
        self.take_song(reading, context);
    }

    /// Tells a pipe's conversation that nothing more has come for now.
    pub fn hear_a_lull(&mut self, context: &mut Context) {
        let reading = self.songs.take_lull();
        self.take_song(reading, context);
    }

    fn complain(&self, context: &mut Context, predicate: &str) {
        context
            .complaints
            .push(format!("RDS control: {} {predicate}", self.name));
    }

    fn finish(&mut self, context: &mut Context, is_whole: bool) {
        let is_too_long = self.bytes.len() > self.longest();
        let bytes = std::mem::take(&mut self.bytes);
        match std::mem::take(&mut self.within) {
            Within::Nothing => {}
            Within::Frame if is_whole && !is_too_long => self.take_frame(&bytes, context),
            Within::Frame => {
                self.acknowledge(0, Some(Fault::new(code::NO_END, "it has no end")), context)
            }
            Within::Line if is_whole && !is_too_long => {
                self.take_line(&decode_as(&bytes, context.encoding), context)
            }
            Within::Line if is_too_long => self.answer(Err("it is too long".into()), context),
            Within::Line => {
                self.complain(context, "sent bytes that are neither a line nor a frame")
            }
        }
    }

    fn take_line(&mut self, line: &str, context: &mut Context) {
        // A web page can make a browser post lines to any port.
        if !self.takes_songs
            && (line.ends_with(" HTTP/1.1")
                || line.ends_with(" HTTP/1.0")
                || line.starts_with("Host: "))
        {
            self.is_over = true;
            return self.complain(context, "spoke HTTP, and was cut off");
        }
        self.dialect = Dialect::of(line).unwrap_or(self.dialect);
        let command = text::parse(line, context.remote.clock(context.now), context.now.unix_ms);
        let outcome = command.map(|commands| {
            let commands = commands?;
            (context.remote.apply(&commands)).map_err(|it| it.to_string())?;
            for doubt in commands.iter().filter_map(text::doubt) {
                self.complain(context, &doubt);
            }
            Ok(())
        });
        match outcome {
            // "MS MR - Hurricane" only looks like a command.
            None | Some(Err(_))
                if self.takes_songs
                    && (outcome.is_none() || line.contains(" - ") && !line.contains('=')) =>
            {
                let reading = self.songs.take_line(line);
                self.take_song(reading, context);
            }
            None if self.speaks_uecp => self.complain(context, "sent bytes outside a frame"),
            None => self.answer(
                Err(format!(
                    "{:?} is no command",
                    line.chars().take(24).collect::<String>()
                )),
                context,
            ),
            Some(outcome) => {
                self.speaks_uecp = false;
                self.answer(outcome, context);
            }
        }
    }

    fn take_song(&mut self, reading: Option<Result<Option<Song>, &str>>, context: &mut Context) {
        match reading {
            // A song is never refused.
            Some(Ok(song)) => _ = context.remote.apply(&[Command::Song(song)]),
            Some(Err(fault)) => self.complain(context, fault),
            None => {}
        }
    }

    fn answer(&mut self, outcome: Result<(), String>, context: &mut Context) {
        self.answers.extend(self.dialect.answer(outcome.is_ok()));
        if let Err(reason) = outcome {
            self.complain(context, &format!("sent a line that was refused: {reason}"));
        }
    }

    fn take_frame(&mut self, stuffed: &[u8], context: &mut Context) {
        self.speaks_uecp = true;
        let frame = match Frame::decode(stuffed) {
            Ok(frame) if context.access.answers_to(frame.address) => frame,
            Ok(_) => return,
            Err((sequence, fault)) => return self.acknowledge(sequence, Some(fault), context),
        };
        let applied = uecp::parse(&frame.message, context.now.unix_ms).and_then(|elements| {
            context
                .remote
                .apply(&elements.commands)
                .map(|()| elements)
                .map_err(|refusal| {
                    let code = if matches!(refusal, Refusal::Full(_)) {
                        code::OVERFLOW
                    } else {
                        code::OUT_OF_RANGE
                    };
                    Fault::new(code, refusal.to_string())
                })
        });
        let elements = match applied {
            Ok(elements) => elements,
            Err(fault) => return self.acknowledge(frame.sequence, Some(fault), context),
        };
        self.answering = elements.answering.unwrap_or(self.answering);
        for request in elements.requests.iter().take(8) {
            let message = match request {
                Request::LastAcknowledgement => self.acknowledgement.clone(),
                Request::Item(item, start) => [
                    start.clone(),
                    context
                        .remote
                        .message(context.station, context.song)
                        .item(*item),
                ]
                .concat(),
            };
            self.send(message, context);
        }
        if elements.requests.is_empty() || elements.passed_over.is_some() {
            self.acknowledge(frame.sequence, elements.passed_over, context);
        }
    }

    fn acknowledge(&mut self, sequence: u8, fault: Option<Fault>, context: &mut Context) {
        self.acknowledgement = vec![ACKNOWLEDGEMENT, 0];
        if let Some(Fault { code, reason }) = fault {
            self.acknowledgement = vec![ACKNOWLEDGEMENT, code, sequence];
            let fate = if code == code::NOT_ACCEPTABLE {
                "partly passed over"
            } else {
                "refused"
            };
            self.complain(context, &format!("sent a frame that was {fate}: {reason}"));
        }
        if self.answering == Answering::Always {
            self.send(self.acknowledgement.clone(), context);
        }
    }

    fn send(&mut self, message: Vec<u8>, context: &Context) {
        self.answers.extend(
            Frame {
                address: context.access.own_address(),
                sequence: 0,
                message,
            }
            .encode(),
        );
    }
}
