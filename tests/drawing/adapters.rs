//! Every kind of adapter draws the same, and what cannot be drawn is refused.

use crate::fixture::*;
use farfield::glam::DVec3;
use farfield::look::Look;
use farfield::render::{
    DeviceKind, Frame, Gpu, GpuChoice, Offscreen, Overlay, Quality, RenderError, RenderSettings,
    list_adapters,
};
use farfield::stream::Land;

fn shore(gpu: &Gpu) -> Fixture {
    let eye = DVec3::new(0.0, 14.0, 0.0);
    let mut fixture = Fixture::on(gpu, Land::new(waves), eye, small_view(200.0));
    fixture.renderer.set_look(&with_sea(Look::default(), -2.0));
    fixture.looking(40.0, -15.0)
}

#[cfg(target_os = "linux")]
#[test]
fn the_gl_backend_draws_the_same_picture() {
    let gl = Gpu::new(&GpuChoice { backend: Some("GL".to_owned()), adapter: None }).unwrap();
    assert_eq!(gl.info().backend, "gl");
    let mut fixtures = [shore(&GPU), shore(&gl)];
    for (quality, msaa) in [(Quality::Low, 1), (Quality::High, 4)] {
        let [usual, on_gl] = fixtures.each_mut().map(|fixture| {
            fixture.set_quality(quality, msaa);
            fixture.picture()
        });
        assert!(is_varied(&usual) && fixtures[1].stats.triangles > 0, "{quality}");
        let share = share_differing(&usual, &on_gl, 12);
        assert!(share < 0.03, "{share} of the pixels differ on {quality}");
    }
}

#[test]
fn an_adapter_with_only_the_limits_of_webgl2_draws_the_same_pictures() {
    let plain_gpu = Gpu::without_optional_features(&GpuChoice::default()).unwrap();
    let (mut usual, mut plain) = (shore(&GPU), shore(&plain_gpu));
    assert!(usual.overlay(Overlay::Wire) == plain.overlay(Overlay::Wire));
    assert!(plain.stats.draw_calls > plain.stats.chunks && !plain.renderer.has_multi_draw());
    assert_eq!(usual.stats.draw_calls < usual.stats.chunks, usual.renderer.has_multi_draw());
    let [usual, limited] = [&mut usual, &mut plain].map(|fixture| {
        fixture.set_quality(Quality::High, 4);
        fixture.picture()
    });
    assert!(usual == limited && is_varied(&usual));
    plain.renderer.build_pipelines();
    assert_eq!((plain_gpu.check(), plain.renderer.gpu_times()), (Ok(()), None));
}

#[test]
fn passes_are_timed() {
    // On a shared device, another test's poll could be the one to collect the times.
    let gpu = Gpu::new(&GpuChoice::default()).unwrap();
    let mut fixture = shore(&gpu);
    // One frame is timed, the next resolves its queries, and the third collects them.
    for _ in 0..3 {
        assert_eq!(fixture.renderer.gpu_times(), None);
        fixture.picture();
    }
    assert_eq!(fixture.renderer.gpu_times().is_some(), gpu.has_timestamps());
    let Some(times) = fixture.renderer.gpu_times() else { return };
    assert!(
        times.scene_ms > 0.0 && times.shadows_ms > 0.0 && times.reflection_ms == 0.0,
        "{times:?}"
    );
    // Nothing has moved, so the shadows are not drawn again.
    fixture.picture();
    let times = fixture.renderer.gpu_times().unwrap();
    assert!(times.scene_ms > 0.0 && times.shadows_ms == 0.0, "{times:?}");
}

#[test]
fn copies_add_load_and_leave_the_picture_as_it_was() {
    let (mut once, mut thrice) = (shore(&GPU), shore(&GPU));
    assert!(once.picture() == thrice.picture_with(|frame| frame.copies = 3));
    assert!(once.stats.triangles_submitted > 0);
    assert_eq!(thrice.stats.triangles_submitted, 3 * once.stats.triangles_submitted);
    assert_eq!(thrice.stats.triangles, once.stats.triangles);
}

#[test]
fn waiting_asynchronously_finishes_the_frame() {
    let gpu = pollster::block_on(Gpu::new_async(&GpuChoice::default())).unwrap();
    let mut fixture = shore(&gpu);
    let frame = Frame::new(fixture.camera, fixture.streamer.draws(), 200.0);
    assert_eq!(fixture.renderer.gpu_times(), None);
    for _ in 0..3 {
        fixture.renderer.draw(&frame, fixture.target.view(), SIZE).unwrap();
        pollster::block_on(gpu.wait_async()).unwrap();
    }
    assert_eq!(fixture.renderer.gpu_times().is_some(), gpu.has_timestamps());
}

#[test]
fn defaults_follow_the_adapter_and_give_way_to_choices() {
    let usual = RenderSettings::for_gpu(&GPU, None, None);
    let expected = match GPU.kind() {
        DeviceKind::Software => (Quality::Low, 1),
        DeviceKind::Discrete => (Quality::High, 4),
        DeviceKind::Integrated | DeviceKind::Other => (Quality::Medium, 4),
    };
    assert_eq!((usual.quality, usual.msaa), expected);
    assert_eq!(RenderSettings::for_gpu(&GPU, Some(Quality::High), None).msaa, 4);
    assert_eq!(RenderSettings::for_gpu(&GPU, Some(Quality::High), Some(0)).msaa, 1);
}

#[test]
fn bad_sizes_and_sample_counts_are_refused_and_drawing_goes_on() {
    let mut fixture = shore(&GPU);
    let before = fixture.picture();
    assert!(is_varied(&before));
    for size in [[0, 0], [800, 0], [1, u32::MAX], [100_000, 10]] {
        assert!(matches!(Offscreen::new(&GPU, size), Err(RenderError::Size { .. })));
        let drawn = fixture.renderer.draw(
            &Frame::new(fixture.camera, &[], 1.0),
            fixture.target.view(),
            size,
        );
        assert!(matches!(drawn, Err(RenderError::Size { .. })));
    }
    for msaa in [3, 64, u32::MAX] {
        let refusal =
            fixture.renderer.set_settings(RenderSettings::for_gpu(&GPU, None, Some(msaa)));
        assert!(refusal.unwrap_err().to_string().contains("one of [1, "));
    }
    assert!(fixture.picture() == before);
    for size in [[1, 1], [333, 7]] {
        fixture.target = Offscreen::new(&GPU, size).unwrap();
        assert!(fixture.picture().pixels().all(|pixel| pixel[3] == 255));
    }
}

#[test]
fn a_wrong_choice_gets_one_line_that_names_the_right_ones() {
    let refusal = |adapter: Option<&str>, backend: Option<&str>| {
        let choice =
            GpuChoice { adapter: adapter.map(Into::into), backend: backend.map(Into::into) };
        let message = Gpu::new(&choice).unwrap_err().to_string();
        assert_eq!(message.lines().count(), 1);
        message
    };
    let first = list_adapters().remove(0).name;
    assert!(refusal(Some("no\nsuch"), None).contains(&first));
    assert!(refusal(None, Some("glide")).contains("vulkan"));
    let absent = if cfg!(windows) { "metal" } else { "dx12" };
    assert!(refusal(None, Some(absent)).contains("install"));
    let shouted = GpuChoice { adapter: Some(first.to_uppercase()), backend: None };
    assert_eq!(Gpu::new(&shouted).unwrap().info().name, first);
}
