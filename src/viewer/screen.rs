//! Shares the window out among the toolbar, the side panel and the cards, and gives them one look.
//!
//! Guarantees: no two of them overlap, and none leaves the window. Each takes its room from what
//! earlier ones have left. One that gets too little scrolls, and one that gets none is left out.

use egui::{Align, Align2, Color32, Context, Frame, Id, Margin, Rect, RichText, Stroke, Ui, vec2};

/// Points between cards, and around them.
const GAP: f32 = 8.0;
const PADDING: Margin = Margin::symmetric(10, 8);
/// A card is left out if it would get less room than this, in points.
const LEAST_ROOM: egui::Vec2 = vec2(150.0, 32.0);

pub const ACCENT: Color32 = Color32::from_rgb(255, 200, 110);
const CARD: Color32 = Color32::from_rgba_unmultiplied_const(16, 21, 30, 232);
const POPUP: Color32 = Color32::from_rgb(22, 28, 39);
const BUTTON: Color32 = Color32::from_rgb(48, 57, 73);
const HOVERED: Color32 = Color32::from_rgb(70, 82, 104);
const SELECTED: Color32 = Color32::from_rgb(28, 92, 138);
const TEXT: Color32 = Color32::from_rgb(226, 230, 236);
const WEAK_TEXT: Color32 = Color32::from_rgb(156, 166, 181);

/// A context in the window's style.
pub fn new_context() -> Context {
    let context = Context::default();
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        style.interaction.selectable_labels = false;
        style.spacing.button_padding = vec2(6.0, 2.0);
        style.spacing.item_spacing = vec2(6.0, 3.0);
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        let visuals = &mut style.visuals;
        (visuals.window_fill, visuals.weak_text_color) = (POPUP, Some(WEAK_TEXT));
        visuals.selection.bg_fill = SELECTED;
        visuals.selection.stroke.color = Color32::WHITE;
        visuals.error_fg_color = Color32::from_rgb(255, 140, 120);
        visuals.slider_trailing_fill = true;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = TEXT;
        widgets.noninteractive.bg_stroke.color = BUTTON;
        widgets.inactive.fg_stroke.color = TEXT;
        (widgets.inactive.bg_fill, widgets.inactive.weak_bg_fill) = (BUTTON, BUTTON);
        (widgets.hovered.bg_fill, widgets.hovered.weak_bg_fill) = (HOVERED, HOVERED);
    });
    context
}

/// Where a card goes, and how it looks.
#[derive(Clone, Copy)]
pub struct Card {
    name: &'static str,
    anchor: Align2,
    /// The most that it may be, in points.
    width: f32,
    fill: Color32,
    padding: Margin,
    takes_clicks: bool,
}

impl Card {
    /// A card at the top or the bottom of the room that is left. Clicks pass through it.
    pub const fn new(name: &'static str, anchor: Align2, width: f32) -> Self {
        Self { name, anchor, width, fill: CARD, padding: PADDING, takes_clicks: false }
    }

    pub const fn clickable(self) -> Self {
        Self { takes_clicks: true, ..self }
    }

    pub const fn filled(self, fill: Color32) -> Self {
        Self { fill, ..self }
    }
}

/// The window during one pass of egui.
pub struct Screen<'a> {
    pub context: &'a Context,
    /// The room that is left. The toolbar may lie in its top right corner.
    free: Rect,
    toolbar: Rect,
}

impl<'a> Screen<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, free: context.content_rect().shrink(GAP), toolbar: Rect::NOTHING }
    }

    /// The row of buttons at the top right. Lay it out first.
    pub fn toolbar(&mut self, buttons: impl FnOnce(&mut Ui)) {
        let card = Card::new("toolbar", Align2::RIGHT_TOP, f32::INFINITY).clickable();
        let card = Card { padding: Margin::same(5), ..card };
        let shown = self.show(card, self.free, |ui| _ = ui.horizontal_wrapped(buttons));
        self.toolbar = shown.unwrap_or(Rect::NOTHING);
    }

    /// A panel under the toolbar, which takes its whole column. Lay it out before any card.
    pub fn side_panel(&mut self, name: &'static str, width: f32, contents: impl FnOnce(&mut Ui)) {
        let card = Card::new(name, Align2::RIGHT_TOP, width).clickable();
        let shown = self.show(card, self.under_toolbar(), |ui| {
            ui.set_min_width(ui.available_width());
            contents(ui);
        });
        self.free.max.x = shown.map_or(self.free.max.x, |rect| rect.left() - GAP);
    }

    /// A panel at the top left, as wide as its contents, which takes its whole column.
    pub fn left_panel(&mut self, name: &'static str, width: f32, contents: impl FnOnce(&mut Ui)) {
        let card = Card::new(name, Align2::LEFT_TOP, width).clickable();
        let shown = self.show(card, self.room_for(card), contents);
        self.free.min.x = shown.map_or(self.free.min.x, |rect| rect.right() + GAP);
    }

    pub fn card(&mut self, card: Card, contents: impl FnOnce(&mut Ui)) {
        match (self.show(card, self.room_for(card), contents), card.anchor.y()) {
            (Some(rect), Align::Min) => self.free.min.y = rect.bottom() + GAP,
            (Some(rect), _) => self.free.max.y = rect.top() - GAP,
            (None, _) => {}
        }
    }

    fn room_for(&self, card: Card) -> Rect {
        let fits_beside_toolbar = card.anchor == Align2::LEFT_TOP
            && self.free.left() + card.width + GAP <= self.toolbar.left();
        if fits_beside_toolbar { self.free } else { self.under_toolbar() }
    }

    fn under_toolbar(&self) -> Rect {
        self.free.with_min_y(self.free.top().max(self.toolbar.bottom() + GAP))
    }

    fn show(&self, card: Card, room: Rect, contents: impl FnOnce(&mut Ui)) -> Option<Rect> {
        if room.width() < LEAST_ROOM.x || room.height() < LEAST_ROOM.y {
            return None;
        }
        let id = Id::unique(card.name);
        let size_before = self.context.memory(|memory| memory.area_rect(id)).map(|it| it.size());
        let mut place = card.anchor.pos_in_rect(&room);
        if card.anchor.x() == Align::Center {
            // As near the middle of the window as the room allows.
            let (middle, half) =
                (self.context.content_rect().center(), size_before.unwrap_or_default() / 2.0);
            place.x = middle.x.min(room.right() - half.x).max(room.left() + half.x);
        }
        let area = egui::Area::new(id).pivot(card.anchor).fixed_pos(place).constrain_to(room);
        let shown = area.interactable(card.takes_clicks).fade_in(false).show(self.context, |ui| {
            ui.set_max_size(vec2(card.width.min(room.width()), room.height()));
            let frame = Frame::new().fill(card.fill).corner_radius(8).inner_margin(card.padding);
            frame.show(ui, |ui| {
                egui::ScrollArea::vertical().min_scrolled_height(0.0).show(ui, contents)
            });
        });
        // egui places an area by the size that it had in the last pass.
        let rect = shown.response.rect;
        let has_moved = card.anchor != Align2::LEFT_TOP
            && size_before.is_some_and(|before| (before - rect.size()).length() > 1.0);
        if has_moved || size_before.is_none() {
            self.context.request_discard("a card has changed its size");
        }
        Some(rect)
    }
}

/// A small heading within a panel.
pub fn heading(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).color(ACCENT));
}

/// A key's label, drawn as a key.
pub fn key_cap(ui: &mut Ui, label: &str) {
    let font = egui::TextStyle::Body.resolve(ui.style());
    let text = ui.painter().layout_no_wrap(label.to_owned(), font, Color32::WHITE);
    let height = ui.spacing().interact_size.y;
    let size = vec2((text.size().x + 10.0).max(height), height);
    let (rect, _) = ui.allocate_exact_size(size, egui::Sense::hover());
    ui.painter().rect(rect, 4, BUTTON, Stroke::new(1.0, HOVERED), egui::StrokeKind::Inside);
    ui.painter().galley(rect.center() - text.size() / 2.0, text, Color32::WHITE);
}
