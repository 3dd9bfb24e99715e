//! The SPU's own memory, with its decoded instructions and the time spent on each.

use crate::decode::{Instruction, decode};
use crate::quad::{Quad, from_bytes, to_bytes};
use crate::timing::Cost;
use crate::{Fault, LOCAL_STORE_BYTES, Profile};
use std::ops::Range;

/// One word of code.
#[derive(Clone, Copy, Default)]
struct Slot {
    decoded: Option<(Instruction, Cost)>,
    profile: Profile,
}

pub struct LocalStore {
    /// Kept as words, because loads far outnumber transfers.
    quads: Vec<Quad>,
    /// Reaches only as far as the highest address that has run.
    slots: Vec<Slot>,
}

/// Wraps an address into the local store and onto a quadword.
pub fn data_address(address: u32) -> u32 {
    address & (LOCAL_STORE_BYTES - 16)
}

impl LocalStore {
    pub fn new(image: &[u8]) -> Result<Self, Fault> {
        let size = LOCAL_STORE_BYTES as usize;
        if image.len() > size {
            return Err(Fault::ImageTooLarge { bytes: image.len() });
        }
        let mut store = Self { quads: vec![[0; 4]; size / 16], slots: Vec::new() };
        store.write(0, image);
        Ok(store)
    }

    #[inline(always)]
    pub fn load(&self, address: u32) -> Quad {
        self.quads[address as usize / 16]
    }

    pub fn store(&mut self, address: u32, value: Quad) {
        self.quads[address as usize / 16] = value;
        self.invalidate_decoded(address, 16);
    }

    /// Copies bytes out. They must start on a quadword or lie within one.
    pub fn read(&self, address: u32, bytes: &mut [u8]) {
        for (chunk, &quad) in bytes.chunks_mut(16).zip(&self.quads[address as usize / 16..]) {
            chunk.copy_from_slice(&to_bytes(quad)[address as usize % 16..][..chunk.len()]);
        }
    }

    /// Copies bytes in. They must start on a quadword or lie within one.
    pub fn write(&mut self, address: u32, bytes: &[u8]) {
        for (chunk, quad) in bytes.chunks(16).zip(&mut self.quads[address as usize / 16..]) {
            let mut merged = to_bytes(*quad);
            merged[address as usize % 16..][..chunk.len()].copy_from_slice(chunk);
            *quad = from_bytes(merged);
        }
        self.invalidate_decoded(address, bytes.len() as u32);
    }

    /// Makes the next fetch from these bytes decode them afresh.
    pub fn invalidate_decoded(&mut self, address: u32, size: u32) {
        let words = self.slots_in(address / 4..(address + size).div_ceil(4));
        self.slots[words].iter_mut().for_each(|slot| slot.decoded = None);
    }

    #[inline(always)]
    pub fn decoded(&self, address: u32) -> Option<(Instruction, Cost)> {
        self.slots.get(address as usize / 4)?.decoded
    }

    pub fn decode(&mut self, at: u32) -> Result<(), Fault> {
        let index = at as usize / 4;
        let word = self.load(at)[index % 4];
        let instruction = decode(word, at).ok_or(Fault::UnknownInstruction { at, word })?;
        self.slots.resize(self.slots.len().max(index + 1), Slot::default());
        self.slots[index].decoded = Some((instruction, Cost::new(instruction.unit, at)));
        Ok(())
    }

    /// The profile of the instruction at `address`, which must have been decoded.
    #[inline(always)]
    pub fn profile_at(&mut self, address: u32) -> &mut Profile {
        &mut self.slots[address as usize / 4].profile
    }

    pub fn profile(&self, addresses: Range<u32>) -> Profile {
        let words = self.slots_in(addresses.start.div_ceil(4)..addresses.end.div_ceil(4));
        self.slots[words].iter().fold(Profile::default(), |sum, slot| Profile {
            cycles: sum.cycles + slot.profile.cycles,
            fmas: sum.fmas + slot.profile.fmas,
        })
    }

    fn slots_in(&self, words: Range<u32>) -> Range<usize> {
        let end = self.slots.len().min(words.end as usize);
        end.min(words.start as usize)..end
    }
}
