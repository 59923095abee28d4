//! Disjoint sets of numbers, each known by its least member.

pub struct Sets(Vec<u32>);

impl Sets {
    pub fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    pub fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let roots = [self.root(a), self.root(b)];
        self.0[roots[0].max(roots[1])] = roots[0].min(roots[1]) as u32;
    }
}
