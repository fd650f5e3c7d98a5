//! Strongly connected components, by Tarjan's algorithm. It keeps a stack of its own, so a path may have any length.

/// The strongly connected components of the part of a graph that some roots reach.
#[derive(Debug)]
pub struct Components {
    /// The component of each vertex, or [`Components::UNREACHED`]. No edge leads to a component with a greater number.
    pub of_vertex: Vec<u32>,
    /// The vertices that were reached, by their components.
    members: Vec<u32>,
    /// Where each component starts among those, and then their number.
    starts: Vec<u32>,
}

impl Components {
    /// Stands for the component of a vertex that no root reaches.
    pub const UNREACHED: u32 = u32::MAX;

    /// The components of a graph whose vertices are numbered from 0. The roots are searched in their order.
    pub fn new<'a>(
        vertices: usize,
        roots: impl IntoIterator<Item = u32>,
        successors: impl Fn(u32) -> &'a [u32],
    ) -> Components {
        let mut found = Components { of_vertex: vec![Self::UNREACHED; vertices], members: vec![], starts: vec![0] };
        // The place of each vertex on the stack, counted from 1. It is 0 before the vertex is met, and the greatest once it has left.
        let (mut places, mut stack) = (vec![0u32; vertices], vec![]);
        // For each vertex of the current path: the successors that are left, and the lowest place that it reaches.
        let mut path: Vec<(u32, std::slice::Iter<u32>, u32)> = vec![];
        for root in roots {
            let mut next = (places[root as usize] == 0).then_some(root);
            loop {
                if let Some(vertex) = next.take() {
                    stack.push(crate::watched(vertex));
                    places[vertex as usize] = stack.len() as u32;
                    path.push((vertex, successors(vertex).iter(), stack.len() as u32));
                }
                let Some((vertex, left, lowest)) = path.last_mut() else { break };
                next = left.by_ref().copied().find(|&successor| {
                    let place = places[successor as usize];
                    *lowest = if place == 0 { *lowest } else { place.min(*lowest) };
                    place == 0
                });
                if next.is_some() {
                    continue;
                }
                let (place, lowest) = (places[*vertex as usize], *lowest);
                path.pop();
                if lowest == place {
                    for member in stack.drain(place as usize - 1..) {
                        (places[member as usize], found.of_vertex[member as usize]) = (u32::MAX, found.count() as u32);
                        found.members.push(member);
                    }
                    found.starts.push(found.members.len() as u32);
                } else if let Some((.., of_parent)) = path.last_mut() {
                    *of_parent = lowest.min(*of_parent);
                }
            }
        }
        found
    }

    /// Their number.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The vertices of one component.
    #[inline]
    pub fn members(&self, component: u32) -> &[u32] {
        &self.members[self.starts[component as usize] as usize..self.starts[component as usize + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_vertices_share_a_component_if_each_reaches_the_other() {
        for seed in 0..200 {
            let mut random = crate::Random(seed);
            let size = 1 + random.below(12u32);
            let mut list = |_| Vec::from_iter((0..random.below(3u32)).map(|_| random.below(size)));
            let edges = Vec::from_iter((0..size).map(&mut list));
            let mut reaches = Vec::from_iter((0..size).map(|vertex| 1u32 << vertex));
            for from in (0..size * size).map(|turn| (turn % size) as usize) {
                edges[from].iter().for_each(|&to| reaches[from] |= reaches[to as usize]);
            }
            let found = Components::new(size as usize, [0], |vertex| &edges[vertex as usize]);
            for (from, &component) in found.of_vertex.iter().enumerate() {
                assert_eq!(component != Components::UNREACHED, reaches[0] >> from & 1 == 1);
                for to in (0..size as usize).filter(|to| reaches[0] >> from & reaches[from] >> to & 1 == 1) {
                    assert!(found.of_vertex[to] <= component);
                    assert_eq!(found.members(component).contains(&(to as u32)), reaches[to] >> from & 1 == 1);
                }
            }
        }
    }
}
