//! Repairs text that is nearly TOML, such as that pasted from a word processor, a web page or C.
//!
//! Only text outside strings and comments is touched, and no line moves.

/// Rewrites typographic spaces, minus signs and quotes, and `.5`, `5.` and `1.0f`, as TOML.
pub(super) fn normalise(text: &str) -> String {
    let mut output = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(length) = normalise_token(rest, &mut output) {
        rest = &rest[length..];
    }
    output
}

/// Converts a byte offset in what [`normalise`] makes of `text` to one in `text`.
pub(super) fn original_offset(text: &str, offset: usize) -> usize {
    let (mut output, mut read, mut written) = (String::new(), 0, 0);
    while let Some(length) = normalise_token(&text[read..], &mut output) {
        if output.len() > offset {
            // The inside of a string in curly quotes is moved only by its opening quote.
            let changed = text[read..].chars().next().map_or(0, |first| first.len_utf8() - 1);
            let is_same = output.len() - written == length || offset == written;
            return read + (offset - written + if is_same { 0 } else { changed }).min(length);
        }
        (read, written) = (read + length, output.len());
    }
    read
}

/// Appends the repaired form of the token that starts `rest`, and returns its length in `rest`.
fn normalise_token(rest: &str, output: &mut String) -> Option<usize> {
    let first = rest.chars().next()?;
    Some(match first {
        '#' => copy(output, &rest[..rest.find('\n').unwrap_or(rest.len())]),
        '"' | '\'' => copy(output, &rest[..string_length(rest)]),
        _ if let Some((inside, length)) = curly_string(rest) => {
            let quote = if first == '‘' { '\'' } else { '"' };
            output.extend([quote].into_iter().chain(inside.chars()).chain([quote]));
            length
        }
        _ if is_in_word(first) => {
            let word = first_word(rest);
            output.push_str(&normalise_number(word));
            word.len()
        }
        _ => {
            output.extend(to_ascii(first));
            first.len_utf8()
        }
    })
}

fn copy(output: &mut String, part: &str) -> usize {
    output.push_str(part);
    part.len()
}

/// If `text` starts with a string in curly quotes: its contents, and its length with the quotes.
fn curly_string(text: &str) -> Option<(&str, usize)> {
    let opening = text.chars().next()?;
    let closings: &[char] = match opening {
        '“' | '”' | '„' => &['”', '“', '"'],
        '‘' => &['’', '‘', '\''],
        _ => return None,
    };
    let rest = &text[opening.len_utf8()..];
    let (end, closing) = rest.char_indices().find(|(_, c)| closings.contains(c) || *c == '\n')?;
    // Two in a row open a string of several lines, or are an empty one.
    (closing != '\n' && end > 0)
        .then(|| (&rest[..end], opening.len_utf8() + end + closing.len_utf8()))
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '.' || c == '_'
}

/// The word or number that starts `text`. A number includes the sign of its exponent.
fn first_word(text: &str) -> &str {
    let end_from = |start| text[start..].find(|c| !is_in_word(c)).map_or(text.len(), |n| start + n);
    let (word, rest) = text.split_at(end_from(0));
    let has_exponent = word.strip_suffix(['e', 'E']).is_some_and(|it| it.parse::<f64>().is_ok());
    match rest.strip_prefix(['+', '-', '−', '–']).filter(|_| has_exponent) {
        Some(exponent) => &text[..end_from(text.len() - exponent.len())],
        None => word,
    }
}

fn to_ascii(c: char) -> Option<char> {
    match c {
        '\u{200b}' | '\u{2060}' | '\u{feff}' => None,
        '−' | '–' => Some('-'),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        _ if c.is_whitespace() && !c.is_ascii() => Some(' '),
        _ => Some(c),
    }
}

fn normalise_number(word: &str) -> String {
    let word: String = word.chars().filter_map(to_ascii).collect();
    let digits = word.strip_suffix(['f', 'F']).unwrap_or(&word);
    let is_number = digits.starts_with(|c: char| c == '.' || c.is_ascii_digit());
    let mantissa = digits.split(['e', 'E']).next().unwrap_or_default();
    let needs_rewriting = digits != word || mantissa.starts_with('.') || mantissa.ends_with('.');
    match digits.parse::<f64>() {
        Ok(number) if is_number && needs_rewriting => format!("{number:?}"),
        _ => word,
    }
}

/// The length of the string that `text` opens with, quotes included.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let quotes = if bytes.starts_with(&[bytes[0]; 3]) { &bytes[..3] } else { &bytes[..1] };
    let mut at = quotes.len();
    while at < bytes.len() && !bytes[at..].starts_with(quotes) {
        if bytes[at] == b'\n' && quotes.len() == 1 {
            return at;
        }
        at += if bytes[at] == b'\\' && quotes[0] == b'"' { 2 } else { 1 };
    }
    (at + quotes.len()).min(bytes.len())
}
