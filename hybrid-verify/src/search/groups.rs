//! Splits things into groups that have nothing in common.

use std::collections::BTreeMap;

/// The indices of the sets, grouped so that sets with a common member are together. In order.
pub fn groups<T: Ord>(sets: &[Vec<T>]) -> Vec<Vec<usize>> {
    fn root(leaders: &[usize], mut index: usize) -> usize {
        while leaders[index] != index {
            index = leaders[index];
        }
        index
    }
    let mut leaders: Vec<usize> = (0..sets.len()).collect();
    let mut first_holder = BTreeMap::new();
    for (index, set) in sets.iter().enumerate() {
        for member in set {
            let (a, b) = (
                root(&leaders, *first_holder.entry(member).or_insert(index)),
                root(&leaders, index),
            );
            leaders[a.max(b)] = a.min(b);
        }
    }
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for index in 0..sets.len() {
        groups.entry(root(&leaders, index)).or_default().push(index);
    }
    groups.into_values().collect()
}
