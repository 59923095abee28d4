//! Mailboxes through which each chunk hands its neighbours their halos, once a substep.

use super::fields::{Fields, Water};
use super::world::{Parcel, World};
use crate::mesh::Numbering;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Mutex;

/// The nodes that one chunk reads of another's, by their ids in the input.
#[derive(Serialize, Deserialize)]
pub struct Request {
    pub reader: usize,
    pub owner: usize,
    pub ids: Vec<usize>,
}

/// A chunk's mailboxes, each with the local nodes of its values.
#[derive(Default)]
pub struct Links {
    incoming: Vec<(usize, Vec<u32>)>,
    outgoing: Vec<(usize, Vec<u32>)>,
    /// Whether another rank waits for this chunk.
    pub feeds_other_ranks: bool,
}

/// The mailboxes that go to and come from one other rank, each with its length.
#[derive(Default)]
struct Route {
    outgoing: Vec<(usize, usize)>,
    incoming: Vec<(usize, usize)>,
}

pub struct Post {
    /// Successive substeps use the two sides in turn. An empty side stands for dry nodes.
    boxes: Vec<[Mutex<Vec<Water>>; 2]>,
    routes: BTreeMap<usize, Route>,
}

impl Post {
    /// Takes this rank's requests and its chunks by index, and returns the chunks' links likewise.
    pub fn new(
        requests: Vec<Request>,
        numberings: &BTreeMap<usize, &Numbering>,
        rank_of: impl Fn(usize) -> usize,
        world: World,
    ) -> (Self, BTreeMap<usize, Links>) {
        let (mut requests, remote): (Vec<_>, Vec<_>) =
            requests.into_iter().partition(|request| rank_of(request.owner) == world.rank);
        let concerns_us =
            |request: &Request| rank_of(request.owner) == world.rank || rank_of(request.reader) == world.rank;
        requests.extend(world.all(remote).into_iter().flatten().filter(concerns_us));
        let (mut links, mut routes) = (BTreeMap::<usize, Links>::new(), BTreeMap::<usize, Route>::new());
        for (mailbox, Request { reader, owner, ids }) in requests.iter().enumerate() {
            match numberings.get(reader) {
                Some(numbering) => links.entry(*reader).or_default().incoming.push((mailbox, numbering.find(ids))),
                None => routes.entry(rank_of(*reader)).or_default().outgoing.push((mailbox, ids.len())),
            }
            match numberings.get(owner) {
                Some(numbering) => {
                    let own = links.entry(*owner).or_default();
                    own.outgoing.push((mailbox, numbering.find(ids)));
                    own.feeds_other_ranks |= !numberings.contains_key(reader);
                }
                None => routes.entry(rank_of(*owner)).or_default().incoming.push((mailbox, ids.len())),
            }
        }
        (Self { boxes: requests.iter().map(|_| Default::default()).collect(), routes }, links)
    }

    pub fn send(&self, links: &Links, fields: &dyn Fields, slot: usize) {
        for (mailbox, nodes) in &links.outgoing {
            fields.read(slot, nodes, &mut self.boxes[*mailbox][slot % 2].lock().unwrap());
        }
    }

    pub fn receive(&self, links: &Links, fields: &mut dyn Fields, slot: usize) {
        for (mailbox, nodes) in &links.incoming {
            fields.write(slot, nodes, &self.boxes[*mailbox][slot % 2].lock().unwrap());
        }
    }

    /// Carries a slot's mail between ranks, in one message each way, while `meanwhile` runs.
    pub fn forward(&self, slot: usize, world: World, meanwhile: impl FnOnce()) {
        let pack = |(&rank, route): (&usize, &Route)| {
            let mut outgoing = Vec::new();
            for &(mailbox, len) in &route.outgoing {
                let end = outgoing.len() + 3 * len;
                outgoing.extend(self.boxes[mailbox][slot % 2].lock().unwrap().as_flattened());
                outgoing.resize(end, 0.0);
            }
            Parcel { rank, outgoing, incoming: vec![0.0; route.incoming.iter().map(|(_, len)| 3 * len).sum()] }
        };
        let mut parcels: Vec<_> = self.routes.iter().map(pack).collect();
        world.exchange(&mut parcels, meanwhile);
        for (parcel, route) in parcels.iter().zip(self.routes.values()) {
            let mut values = parcel.incoming.as_chunks().0.iter().copied();
            for &(mailbox, len) in &route.incoming {
                *self.boxes[mailbox][slot % 2].lock().unwrap() = values.by_ref().take(len).collect();
            }
        }
    }

    /// The nodes that this rank receives from others in a substep.
    pub fn remote_nodes(&self) -> usize {
        self.routes.values().flat_map(|route| &route.incoming).map(|(_, len)| len).sum()
    }
}
