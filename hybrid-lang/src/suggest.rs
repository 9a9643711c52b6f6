//! "Did you mean", for a word that is close to a known one.

/// A note that names the nearest candidate, if one is near enough to be a slip of the hand.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST: usize = 64;
    if word.len() > LONGEST {
        return None;
    }
    let allowed = (word.chars().count() + 1) / 3;
    let lowercase = word.to_lowercase();
    let (_, nearest) = known
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance * 2 < word.len())
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}
