//! Mailboxes through which each chunk hands its neighbours their halos, once a substep.

use super::world::{Parcel, World};
use crate::mesh::Numbering;
use crate::solver::chunk::fields::Fields;
use crate::team::{Padded, Team};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Mutex;

/// The nodes that one chunk reads of another's, by their ids in the input.
#[derive(Serialize, Deserialize)]
pub struct Request {
    pub reader: usize,
    pub owner: usize,
    /// Of the first node of each unit.
    pub ids: Vec<usize>,
    /// Its nodes and its bytes.
    pub unit: [usize; 2],
}

/// A chunk's mailboxes, each with the local nodes of its values.
#[derive(Default)]
pub struct Links {
    incoming: Vec<(usize, Vec<u32>)>,
    outgoing: Vec<(usize, Vec<u32>)>,
    /// Whether another rank waits for this chunk.
    pub feeds_other_ranks: bool,
}

/// The mailboxes that go to and come from one other rank, each with the most bytes that it holds.
#[derive(Default)]
struct Route {
    outgoing: Vec<(usize, usize)>,
    incoming: Vec<(usize, usize)>,
    incoming_nodes: usize,
}

pub struct Post {
    /// Successive substeps use the two sides in turn.
    boxes: Vec<[Padded<Mutex<Vec<u8>>>; 2]>,
    routes: BTreeMap<usize, Route>,
}

impl Post {
    /// Takes this rank's requests and its chunks by index, and returns the chunks' links likewise.
    pub fn new(
        requests: Vec<Request>,
        numberings: &BTreeMap<usize, &Numbering>,
        rank_of: impl Fn(usize) -> usize,
        world: World,
        team: &Team,
    ) -> (Self, BTreeMap<usize, Links>) {
        let (mut requests, remote): (Vec<_>, Vec<_>) =
            requests.into_iter().partition(|request| rank_of(request.owner) == world.rank);
        let concerns_us =
            |request: &Request| rank_of(request.owner) == world.rank || rank_of(request.reader) == world.rank;
        requests.extend(world.all(remote).into_iter().flatten().filter(concerns_us));
        let mut links = BTreeMap::<usize, Links>::new();
        let mut routes = BTreeMap::<usize, Route>::new();
        let local = team.map(&requests, |Request { reader, owner, ids, .. }| {
            [reader, owner].map(|chunk| numberings.get(chunk).map(|numbering| numbering.find(ids)))
        });
        for (mailbox, (Request { reader, owner, ids, unit }, [read, owned])) in requests.iter().zip(local).enumerate() {
            match read {
                Some(nodes) => links.entry(*reader).or_default().incoming.push((mailbox, nodes)),
                None => routes.entry(rank_of(*reader)).or_default().outgoing.push((mailbox, ids.len() * unit[1])),
            }
            match owned {
                Some(nodes) => {
                    let own = links.entry(*owner).or_default();
                    own.outgoing.push((mailbox, nodes));
                    own.feeds_other_ranks |= !numberings.contains_key(reader);
                }
                None => {
                    let route = routes.entry(rank_of(*owner)).or_default();
                    route.incoming.push((mailbox, ids.len() * unit[1]));
                    route.incoming_nodes += ids.len() * unit[0];
                }
            }
        }
        (Self { boxes: requests.iter().map(|_| Default::default()).collect(), routes }, links)
    }

    pub fn send(&self, links: &Links, fields: &dyn Fields, stage: usize) {
        for (mailbox, nodes) in &links.outgoing {
            fields.pack(stage, nodes, &mut self.boxes[*mailbox][stage % 2].0.lock().unwrap());
        }
    }

    pub fn receive(&self, links: &Links, fields: &mut dyn Fields, stage: usize) {
        for (mailbox, nodes) in &links.incoming {
            fields.unpack(stage, nodes, &self.boxes[*mailbox][stage % 2].0.lock().unwrap());
        }
    }

    /// Carries a stage's mail between ranks, in one message each way, while `meanwhile` runs.
    pub fn forward(&self, stage: usize, world: World, meanwhile: impl FnOnce()) {
        let pack = |(&rank, route): (&usize, &Route)| {
            let mut outgoing = Vec::new();
            for &(mailbox, len) in &route.outgoing {
                let end = outgoing.len() + len;
                outgoing.extend(self.boxes[mailbox][stage % 2].0.lock().unwrap().iter());
                outgoing.resize(end, 0);
            }
            Parcel { rank, outgoing, incoming: vec![0; route.incoming.iter().map(|(_, len)| len).sum()] }
        };
        let mut parcels: Vec<_> = self.routes.iter().map(pack).collect();
        world.exchange(&mut parcels, meanwhile);
        for (parcel, route) in parcels.iter().zip(self.routes.values()) {
            let mut values = parcel.incoming.iter().copied();
            for &(mailbox, len) in &route.incoming {
                *self.boxes[mailbox][stage % 2].0.lock().unwrap() = values.by_ref().take(len).collect();
            }
        }
    }

    /// The nodes that this rank receives from others in a substep.
    pub fn remote_nodes(&self) -> usize {
        self.routes.values().map(|route| route.incoming_nodes).sum()
    }
}
