//! Mailboxes through which each chunk hands its neighbours their halos, once a substep.

use super::world::{Parcel, World};
use crate::mesh::Numbering;
use crate::solver::chunk::mail::{Mail, MailUnit};
use crate::team::{Padded, Team};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

/// The nodes that one chunk reads of another's, by their ids in the input.
#[derive(Serialize, Deserialize)]
pub struct Request {
    pub reader: usize,
    pub owner: usize,
    /// Of the first node of each unit.
    pub ids: Vec<usize>,
    pub unit: MailUnit,
}

struct Link {
    mailbox: usize,
    /// The local node at which each unit starts.
    units: Vec<u32>,
}

/// A chunk's mailboxes.
#[derive(Default)]
pub struct Links {
    incoming: Vec<Link>,
    outgoing: Vec<Link>,
    /// Whether another rank waits for this chunk.
    pub feeds_other_ranks: bool,
}

/// In a message, each mailbox's content follows its length.
type Length = [u8; 4];

/// A mailbox's place in a message.
#[derive(Clone, Copy)]
struct Slot {
    mailbox: usize,
    most_bytes: usize,
}

/// The mailboxes that go to and come from one other rank.
#[derive(Default)]
struct Route {
    outgoing: Vec<Slot>,
    incoming: Vec<Slot>,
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
            let slot = Slot { mailbox, most_bytes: ids.len() * unit.bytes };
            match read {
                Some(units) => links.entry(*reader).or_default().incoming.push(Link { mailbox, units }),
                None => routes.entry(rank_of(*reader)).or_default().outgoing.push(slot),
            }
            match owned {
                Some(units) => {
                    let own = links.entry(*owner).or_default();
                    own.outgoing.push(Link { mailbox, units });
                    own.feeds_other_ranks |= !numberings.contains_key(reader);
                }
                None => {
                    let route = routes.entry(rank_of(*owner)).or_default();
                    route.incoming.push(slot);
                    route.incoming_nodes += ids.len() * unit.nodes;
                }
            }
        }
        (Self { boxes: requests.iter().map(|_| Default::default()).collect(), routes }, links)
    }

    fn open(&self, mailbox: usize, stage: usize) -> MutexGuard<'_, Vec<u8>> {
        self.boxes[mailbox][stage % 2].0.lock().unwrap()
    }

    pub fn send(&self, links: &Links, fields: &dyn Mail, stage: usize) {
        for Link { mailbox, units } in &links.outgoing {
            fields.pack(stage, units, &mut self.open(*mailbox, stage));
        }
    }

    pub fn receive(&self, links: &Links, fields: &mut dyn Mail, stage: usize) {
        for Link { mailbox, units } in &links.incoming {
            fields.unpack(stage, units, &self.open(*mailbox, stage));
        }
    }

    /// Carries a stage's mail between ranks, in one message each way that holds only what is wet, while `meanwhile` runs.
    pub fn forward(&self, stage: usize, world: World, meanwhile: impl FnOnce()) {
        let pack = |(&rank, route): (&usize, &Route)| {
            let mut outgoing = Vec::new();
            for slot in &route.outgoing {
                let mail = self.open(slot.mailbox, stage);
                outgoing.extend::<Length>((mail.len() as u32).to_le_bytes());
                outgoing.extend_from_slice(&mail);
            }
            let room = route.incoming.iter().map(|slot| size_of::<Length>() + slot.most_bytes).sum();
            Parcel { rank, outgoing, incoming: vec![0; room] }
        };
        let mut parcels: Vec<_> = self.routes.iter().map(pack).collect();
        world.exchange(&mut parcels, meanwhile);
        for (parcel, route) in parcels.iter().zip(self.routes.values()) {
            let mut rest = &parcel.incoming[..];
            for slot in &route.incoming {
                let (length, after): (&Length, _) = rest.split_first_chunk().expect("there is room for each length");
                let mail;
                (mail, rest) = after.split_at(u32::from_le_bytes(*length) as usize);
                mail.clone_into(&mut self.open(slot.mailbox, stage));
            }
        }
    }

    /// The nodes that this rank receives from others in a substep.
    pub fn remote_nodes(&self) -> usize {
        self.routes.values().map(|route| route.incoming_nodes).sum()
    }
}
