//! A station's RDS data.

use super::Error;
use crate::rds::{self, FIELDS, Message, StationError};

/// What RDS sends, as text fields named like the command's flags. It is off until `rds-pi` is set.
///
/// ```
/// let mut station = mpx152::Station::default();
/// station.set("rds-pi", "C0DE")?;
/// station.set("rds-ps", "RADIO 1")?;
/// assert!(station.set("rds-ps", "MORE THAN EIGHT").is_err());
/// # Ok::<(), mpx152::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Station {
    fields: rds::Station,
    /// Coded here, so that handing it to an encoder does not allocate.
    pub(super) message: Message,
}

impl Station {
    /// The name of every field. The manual's page on RDS says what each takes.
    pub fn ids() -> impl Iterator<Item = &'static str> {
        (FIELDS.iter().filter(|field| !field.is_outside_the_engine())).map(|field| field.id)
    }

    fn known(id: &str) -> Result<&'static str, Error> {
        (Self::ids().find(|known| *known == id)).ok_or_else(|| Error::UnknownId { id: id.into() })
    }

    /// Sets a field, or restores its default if `text` is blank.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownId`] or [`Error::InvalidText`].
    pub fn set(&mut self, id: &str, text: &str) -> Result<(), Error> {
        self.fields
            .set(Self::known(id)?, text)
            .map_err(|error| match error {
                StationError::UnknownField(id) => Error::UnknownId { id },
                StationError::Invalid { id, reason } => Error::InvalidText { id, reason },
            })?;
        self.message = self.fields.message(None);
        Ok(())
    }

    /// A field as it was set, which is empty for a default.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownId`].
    pub fn get(&self, id: &str) -> Result<&str, Error> {
        Self::known(id).map(|id| self.fields.get(id))
    }
}
