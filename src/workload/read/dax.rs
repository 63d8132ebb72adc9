//! DAX 2 and 3, the XML of the Pegasus workflow system.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::files::Files;
use super::reader::Reader;
use crate::error::{Error, Result, clip};
use crate::limits;
use crate::units::{Bytes, Time};
use crate::workload::{Builder, TaskId, Workload};

/// A `job` element that is still open.
struct Job<'a> {
    id: String,
    runtime: Option<(String, &'a str)>,
    at: &'a str,
}

struct Parser<'r, 'a, 'w> {
    reader: &'r mut Reader<'a, 'w>,
    builder: Builder<'a>,
    files: Files,
    jobs: usize,
    open: Vec<String>,
    job: Option<Job<'a>>,
    is_in_runtime: bool,
    child: Option<(String, &'a str)>,
    /// Parents and children by id, each with its place.
    edges: Vec<[(String, &'a str); 2]>,
}

pub(super) fn read(reader: &mut Reader<'_, '_>) -> Result<Workload> {
    let source = reader.source;
    let (builder, files) = (Builder::new(source), Files::default());
    let mut parser = Parser {
        reader,
        builder,
        files,
        jobs: 0,
        open: Vec::new(),
        job: None,
        is_in_runtime: false,
        child: None,
        edges: Vec::new(),
    };
    let mut xml = quick_xml::Reader::from_str(source.text());
    xml.config_mut().expand_empty_elements = true;
    let from = |position: u64| source.text().get(position as usize..).unwrap_or("");
    let mut has_root = false;
    loop {
        let start = xml.buffer_position();
        let event = xml.read_event().map_err(|error| {
            parser.reader.error(
                format!("not valid XML: {}", clip(&error.to_string())),
                from(xml.error_position()),
            )
        })?;
        let at = from(start).get(..(xml.buffer_position() - start) as usize).unwrap_or("");
        match event {
            Event::Start(tag)
                if parser.open.is_empty() && (has_root || name_of(&tag) != "adag") =>
            {
                return Err(parser.reader.error("a DAX file is one `adag` element", at));
            }
            Event::Start(tag) => {
                has_root = true;
                parser.start(&tag, at)?;
            }
            Event::End(_) => parser.end()?,
            Event::Text(_) | Event::GeneralRef(_) => parser.text(at),
            Event::CData(_) => {
                parser.text(at.trim_start_matches("<![CDATA[").trim_end_matches("]]>"))
            }
            Event::DocType(_) if at.contains("<!ENTITY") => {
                return Err(parser
                    .reader
                    .error("XML entities are refused, because they can expand without limit", at));
            }
            Event::Eof if has_root && parser.open.is_empty() => return parser.finish(),
            Event::Eof => return Err(parser.reader.error("the file ends before `</adag>`", at)),
            _ => {}
        }
    }
}

fn name_of(tag: &BytesStart<'_>) -> String {
    tag.local_name().as_ref().to_ascii_lowercase()
}

impl<'a> Parser<'_, 'a, '_> {
    fn start(&mut self, tag: &BytesStart<'_>, at: &'a str) -> Result<()> {
        limits::NESTING
            .check(self.open.len() + 1)
            .map_err(|error| self.reader.source.place_at(error, at))?;
        let (name, source) = (name_of(tag), self.reader.source);
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let invalid =
                |cause: String| self.reader.error(format!("not valid XML: {}", clip(&cause)), at);
            let attribute = attribute.map_err(|error| invalid(error.to_string()))?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|error| invalid(error.to_string()))?;
            attributes.push((
                attribute.key.local_name().as_ref().to_ascii_lowercase(),
                value.into_owned(),
            ));
        }
        let get = |key: &str| {
            attributes.iter().find(|(found, _)| found == key).map(|(_, value)| value.clone())
        };
        let missing =
            |key: &str| source.place_at(Error::new(format!("this `{name}` has no `{key}`")), at);
        let required = |key: &str| get(key).ok_or_else(|| missing(key));
        match (self.open.len(), name.as_str()) {
            (1, "job" | "dag" | "dax") => {
                get("cores").inspect(|cores| self.reader.note_cores(cores));
                self.job = Some(Job {
                    id: required("id")?,
                    runtime: get("runtime").map(|runtime| (runtime, at)),
                    at,
                });
            }
            (1, "child") => self.child = Some((required("ref")?, at)),
            (2, "parent") if self.child.is_some() => {
                let parent = (required("ref")?, at);
                self.edges.extend(self.child.clone().map(|child| [parent, child]));
            }
            (2, "uses") if self.job.is_some() => {
                let file = get("file").or_else(|| get("name")).ok_or_else(|| missing("file"))?;
                self.uses(&file, &get("link").unwrap_or_default(), get("size"), at)?;
            }
            (2, "profile") => match (&mut self.job, get("key").as_deref()) {
                (Some(Job { runtime: runtime @ None, .. }), Some("runtime")) => {
                    (*runtime, self.is_in_runtime) = (Some((String::new(), at)), true)
                }
                (Some(_), Some("cores" | "count")) => self.reader.note_cores("several"),
                _ => {}
            },
            (2, _) if self.child.is_some() => {
                return Err(source.place_at(Error::unknown("element", &name, ["parent"]), at));
            }
            (_, "job" | "child" | "parent") => {
                return Err(self.reader.error(format!("a `{name}` cannot stand here"), at));
            }
            _ => {}
        }
        self.open.push(name);
        Ok(())
    }

    fn uses(&mut self, file: &str, link: &str, size: Option<String>, at: &str) -> Result<()> {
        let what = || format!("the size of file `{}`", clip(file));
        let size = size.map(|size| self.reader.amount(&size, what, at)).transpose()?;
        let (is_read, is_written) = match &*link.to_ascii_lowercase() {
            "input" => (true, false),
            "output" => (false, true),
            "inout" => (true, true),
            "none" | "checkpoint" => (false, false),
            _ => {
                self.reader
                    .warn("some files have no `link` of `input` or `output`; they are ignored");
                (false, false)
            }
        };
        if is_read {
            self.files.read(TaskId::new(self.jobs), file);
        }
        if is_written {
            if size.is_none() {
                self.reader.warn("some files have no size; they count as empty");
            }
            self.files.write(TaskId::new(self.jobs), file, Bytes(size.unwrap_or(0.0)));
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if let Some(Job { runtime: Some((runtime, _)), .. }) =
            self.job.as_mut().filter(|_| self.is_in_runtime)
        {
            runtime.push_str(text);
        }
    }

    fn end(&mut self) -> Result<()> {
        self.open.pop();
        self.is_in_runtime = false;
        if self.open.len() != 1 {
            return Ok(());
        }
        self.child = None;
        let Some(Job { id, runtime, at }) = self.job.take() else { return Ok(()) };
        let (runtime, place) = runtime
            .ok_or_else(|| self.reader.error(format!("job `{}` has no runtime", clip(&id)), at))?;
        self.builder.task(&id, self.reader.runtime(&runtime, Time::SECOND, &id, place)?, at)?;
        self.jobs += 1;
        Ok(())
    }

    /// Edges come from `child` and `parent` alone, because some files have several writers.
    fn finish(mut self) -> Result<Workload> {
        self.files.index();
        let id = |(name, at): &(String, &str)| self.builder.id(name, at);
        let edges = self
            .edges
            .iter()
            .map(|[parent, child]| Ok((id(parent)?, id(child)?, parent.1)))
            .collect::<Result<_>>()?;
        self.files.add_edges(edges, &mut self.builder, |_, _| None)?;
        self.builder.finish()
    }
}
