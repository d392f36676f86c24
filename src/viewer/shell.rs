//! Command lines that are printed for the user to run.
//!
//! Guarantees: a word reaches the program as it was, and holds no control character but a line end
//! as printed. On Windows that is so in PowerShell 7.3 and later. `cmd` and older PowerShells read
//! the same line, unless a word holds `"`, or for `cmd` any of ``$ ` %`` or a control character.

use std::path::Path;

/// One word of a command, as this platform's shell reads it.
pub fn quoted(word: String) -> String {
    if cfg!(windows) { for_powershell(&word) } else { for_posix(word.as_bytes()) }
}

/// A file's name as one word of a command. One that starts with `-` is kept from reading as a flag.
pub fn path(path: &Path) -> String {
    let looks_like_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let path = if looks_like_flag { &Path::new(".").join(path) } else { path };
    if cfg!(windows) {
        for_powershell(&path.to_string_lossy())
    } else {
        for_posix(path.as_os_str().as_encoded_bytes())
    }
}

/// Whether a terminal would act on a character, or reorder the text around it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// It takes bytes, since a file's name need not be UTF-8.
fn for_posix(word: &[u8]) -> String {
    let is_safe = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.,/=+".contains(byte);
    // zsh expands a leading `=`.
    if word.first().is_some_and(|&first| first != b'=') && word.iter().all(is_safe) {
        return String::from_utf8_lossy(word).into_owned();
    }
    let unprintable = |bytes: &[u8]| {
        let octal: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
        format!("'\"$(printf '{octal}')\"'")
    };
    let mut text = String::new();
    for chunk in word.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\'' => text += r"'\''",
                _ if is_unprintable(c) && c != '\n' => {
                    text += &unprintable(c.to_string().as_bytes())
                }
                _ => text.push(c),
            }
        }
        if !chunk.invalid().is_empty() {
            text += &unprintable(chunk.invalid());
        }
    }
    format!("'{text}'")
}

/// It uses double quotes, since `cmd` knows no others.
fn for_powershell(word: &str) -> String {
    // PowerShell splits a word that starts with `-` at a dot or a colon.
    let punctuation = if word.starts_with('-') { "-" } else { r"-_./\:=+" };
    if !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || punctuation.contains(c))
    {
        return word.to_owned();
    }
    let escaped = word.chars().map(|c| match c {
        '$' | '`' | '"' | '“' | '”' | '„' => format!("`{c}"),
        _ if is_unprintable(c) => format!("$([char]{})", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_posix_shell_reads_back_every_byte() {
        let every_byte: Vec<u8> = (1..=u8::MAX).collect();
        let words = ["", "-5,3", "my world", "it's \"$HOME\" `id` *", "=ls", "a\n", "\u{9b}é\x1b"];
        for word in words.map(str::as_bytes).into_iter().chain([&every_byte[..]]) {
            let printed = for_posix(word);
            assert!(!printed.contains(|c: char| c.is_control() && c != '\n'), "{printed:?}");
            let script = format!("set -- {printed}; printf %s \"$#$1\"");
            let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, [b"1", word].concat(), "{printed}");
        }
    }

    #[test]
    fn words_are_quoted_for_powershell() {
        for (word, printed) in [
            ("--no-render", "--no-render"),
            (r"C:\worlds\a.toml", r"C:\worlds\a.toml"),
            ("", r#""""#),
            ("it's my world.toml", r#""it's my world.toml""#),
            ("0,9,0", r#""0,9,0""#),
            ("-2.5", r#""-2.5""#),
            ("a & b", r#""a & b""#),
            ("$HOME `x` \"y\" “z”", "\"`$HOME ``x`` `\"y`\" `“z`”\""),
            ("a\nb", r#""a$([char]10)b""#),
        ] {
            assert_eq!(for_powershell(word), printed);
        }
    }
}
