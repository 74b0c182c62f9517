//! For the `same` oracle. No target here has a reference, so only a second run shows the fault.

use bitstomp::{Decoder, Feed, Step, Target};

use crate::toy;

/// Leaves the last byte as it finds it whenever the stream has an empty run.
fn leaving_a_byte(stream: &[u8], out: &mut [u8]) -> toy::Result<usize> {
    let parsed = toy::parse(stream)?;
    let plain = parsed.render();
    let written = plain.len().saturating_sub(parsed.has_empty_run().into());
    out.get_mut(..plain.len()).ok_or("no room")?[..written].copy_from_slice(&plain[..written]);
    Ok(plain.len())
}

fn wanting_a_spare_byte(stream: &[u8], out: &mut [u8]) -> toy::Result<usize> {
    let room = out.len().saturating_sub(1);
    toy::decode_into(stream, &mut out[..room])
}

/// Gathers the whole stream, and then hands out its output.
#[derive(Default)]
struct Gatherer {
    stream: Vec<u8>,
    pending: Option<std::vec::IntoIter<u8>>,
}

impl Gatherer {
    fn step(&mut self, input: &[u8], out: &mut [u8], feed: Feed) -> toy::Result<Step> {
        self.stream.extend_from_slice(input);
        let pending = match (&mut self.pending, feed) {
            (Some(pending), _) => pending,
            (None, Feed::Last) => self.pending.insert(toy::decode(&self.stream)?.into_iter()),
            (None, _) => return Ok(Step::more(0, input.len())),
        };
        let written = out.iter_mut().zip(&mut *pending).map(|(slot, byte)| *slot = byte).count();
        Ok(if pending.len() == 0 { Step::done } else { Step::more }(written, input.len()))
    }

    /// Takes the first piece to hold a whole chunk header.
    fn hasty_step(&mut self, input: &[u8], out: &mut [u8], feed: Feed) -> toy::Result<Step> {
        if self.stream.is_empty() && input.len() < 2 {
            return Err("short header");
        }
        self.step(input, out, feed)
    }
}

/// The output of a rejected stream stays behind, and comes out with the next.
fn forgetting_to_reset(held: &mut Vec<u8>, stream: &[u8]) -> toy::Result<Vec<u8>> {
    let plain = toy::decode(stream).inspect_err(|_| held.push(0))?;
    held.extend(plain);
    Ok(std::mem::take(held))
}

pub(crate) fn targets() -> Vec<Target> {
    type StepFn = fn(&mut Gatherer, &[u8], &mut [u8], Feed) -> toy::Result<Step>;
    let streaming = |step: StepFn| Decoder::streaming("streaming", Gatherer::default, step);
    let reusable = |decode: fn(&mut Vec<u8>, &[u8]) -> toy::Result<Vec<u8>>| {
        Decoder::reusable("reusable", Vec::new, decode)
    };
    vec![
        toy::encoded("stale-byte").with_decoder(Decoder::buffer("fast", leaving_a_byte)),
        toy::encoded("spare-byte").with_decoder(Decoder::buffer("fast", wanting_a_spare_byte)),
        toy::encoded("hasty").with_decoder(streaming(Gatherer::hasty_step)),
        toy::encoded("no-reset").with_decoder(reusable(forgetting_to_reset)),
        toy::encoded("sound-shapes")
            .with_decoder(streaming(Gatherer::step))
            .with_decoder(reusable(|_, stream| toy::decode(stream))),
    ]
}
