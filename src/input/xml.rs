//! A guard for the XML parser.

const MAX_NESTING: usize = 64;

/// Where the nesting first passes [`MAX_NESTING`], if it does. The parser recurses once for each level.
pub(crate) fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0usize, 0);
    loop {
        at += text[at..].find('<')?;
        let rest = &text[at..];
        let length = rest.find(if rest.starts_with("<!--") { "-->" } else { ">" })?;
        match rest.as_bytes()[1] {
            b'/' => depth = depth.saturating_sub(1),
            b'!' | b'?' => {}
            _ => depth += usize::from(!rest[..length].ends_with('/') || rest[..length].matches('"').count() % 2 == 1),
        }
        if depth > MAX_NESTING {
            return Some(at);
        }
        at += length;
    }
}
