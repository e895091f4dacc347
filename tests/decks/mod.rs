//! Tests of how decks are read, and of the decks that come with the project.
//!
//! adasim reads two formats. *Free form* is its own language of equations, such as `x' = -k*x`. *ADA70* is the
//! punched-card format of a simulator from 1970, in which cards hold numbered fields; `docs/ada70.md` describes it.
//!
//! - [`published`], [`golden`] and [`manual`] run the example decks and the examples in the documentation.
//! - [`ada70_forms`], [`ada70_faults`] and [`convert`] test the ADA70 reader, mostly with the deck in [`ada70_job`].
//! - The others test the free-form reader, its messages, and the files that a deck can name.

mod ada70_job;
mod file_encodings;
mod repository_files;

mod ada70_faults;
mod ada70_forms;
mod convert;
mod diagnostics;
mod encodings;
mod golden;
mod limits;
mod manual;
mod published;
mod round_trip;
mod tables;
