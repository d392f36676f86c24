//! Command lines that are printed for the user to run.

/// One word of a command, as a POSIX shell reads it.
pub fn quoted(word: String) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "-_.,/=+".contains(c);
    if !word.is_empty() && word.chars().all(is_safe) {
        return word;
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
