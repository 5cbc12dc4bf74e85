#include "host/html/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "host/html/markup.hpp"

namespace myelo {
namespace {

// A point in pixels. As in SVG, y grows downwards.
struct Pixel {
  double x, y;
};

// Reduces the points of a line to at most two for each pixel of width: the lowest and the highest.
std::vector<Pixel> thinned(const std::vector<Pixel>& points) {
  std::vector<Pixel> kept;
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first + 1, points.end(), [&](const Pixel& at) {
      return !(std::abs(at.x - first->x) < 1) || std::isnan(at.y + first->y);
    });
    const auto [lowest, highest] =
        std::minmax_element(first, end, [](const Pixel& a, const Pixel& b) { return a.y < b.y; });
    kept.push_back(*std::min(lowest, highest));
    if (std::abs(lowest->y - highest->y) > 1) kept.push_back(*std::max(lowest, highest));
    first = end;
  }
  return kept;
}

// The `d` attribute of an SVG path through the points, with a break at each NaN. To keep the page small, each
// point is given in whole tenths of a pixel, relative to the one before.
std::string path_data(const std::vector<Pixel>& points) {
  std::string data;
  Index last_x = 0, last_y = 0;
  bool drawing = false;
  for (const Pixel& point : points) {
    const bool was_drawing = std::exchange(drawing, !std::isnan(point.x + point.y));
    if (!drawing) continue;
    const Index x = std::llround(10 * point.x), y = std::llround(10 * point.y);
    fmt::format_to(std::back_inserter(data), "{}{} {}", was_drawing ? " " : "m", x - last_x, y - last_y);
    last_x = x;
    last_y = y;
  }
  return replace_all(data, " -", "-");
}

// `scale` is the number of the path's units in one pixel.
std::string stroke_attributes(const Stroke& stroke, double scale) {
  return fmt::format(
      R"(fill="none" stroke="{}" stroke-width="{:g}" stroke-linejoin="round"{}{})", stroke.colour,
      stroke.width * scale,
      stroke.opacity < 1 ? fmt::format(R"( stroke-opacity="{:g}")", stroke.opacity) : "",
      stroke.dashed ? fmt::format(R"( stroke-dasharray="{:g} {:g}")", 4 * scale, 3 * scale) : "");
}

std::string segment(Pixel from, Pixel to, const Stroke& stroke) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" {}/>)", from.x, from.y, to.x, to.y,
                     stroke_attributes(stroke, 1));
}

const Stroke axis_stroke{colour::black, 0.8};
const Stroke rule_stroke{"#b5b5b5", 0.8};

}  // namespace

// The area between the axes, which maps values to pixels from its top left corner.
struct Plot::Frame {
  Ruler x;
  Ruler y;
  double width_px;
  double height_px;

  Pixel at(double x_value, double y_value) const {
    return {x.pixels(x_value), height_px - y.pixels(y_value)};
  }

  // The points within the range of the x axis, and one beyond each end. A long line is thinned.
  std::vector<Pixel> visible(const Numbers& xs, const Numbers& ys) const {
    std::vector<Pixel> points;
    for (Index i = 0; i < size_of(xs); ++i) {
      const bool outside =
          xs[lesser(i + 1, size_of(xs) - 1)] < x.axis.low || xs[greater(i - 1, 0)] > x.axis.high;
      if (!outside) points.push_back(at(xs[i], ys[i]));
    }
    constexpr Index max_unthinned_points = 200;
    return size_of(points) > max_unthinned_points ? thinned(points) : points;
  }

  // The SVG attributes that place a box. An edge that is NaN lies at the end of its axis.
  std::string rectangle(Box box) const {
    const auto either = [](double value, double end) { return std::isnan(value) ? end : value; };
    const Pixel low = at(either(box.x_low, x.axis.low), either(box.y_low, y.axis.low));
    const Pixel high = at(either(box.x_high, x.axis.high), either(box.y_high, y.axis.high));
    return fmt::format(R"(x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}")", low.x, high.y,
                       std::max(1.0, high.x - low.x), std::max(1.0, low.y - high.y));
  }
};

void Drawing::append(const Drawing& other) {
  elements += fmt::format(R"svg(<g transform="translate(0 {:g})">{}</g>)svg", height, other.elements);
  width = std::max(width, other.width);
  height += other.height;
}

void Drawing::append_right(const Drawing& other) {
  elements += fmt::format(R"svg(<g transform="translate({:g} 0)">{}</g>)svg", width, other.elements);
  height = std::max(height, other.height);
  width += other.width;
}

std::string svg_text(double x_px, double y_px, std::string_view text, const char* anchor, bool upright) {
  if (text.empty()) return "";
  return fmt::format(R"svg(<text transform="translate({:.1f} {:.1f}){}" text-anchor="{}">{}</text>)svg", x_px,
                     y_px, upright ? "" : " rotate(-90)", anchor, escaped(text));
}

std::string colour_bar(const ColourScale& scale, double left_px, double top_px, double height_px) {
  Matrix ramp(64, 1);
  for (Index i = 0; i < ramp.rows; ++i)
    ramp[i][0] = std::lerp(scale.low, scale.high, static_cast<double>(i) / 63);
  const std::string place =
      fmt::format(R"(x="{:.1f}" y="{:.1f}" width="9" height="{:.1f}")", left_px + 8, top_px, height_px);
  std::string svg = fmt::format(R"(<image {0} preserveAspectRatio="none" href="{1}"/><rect {0} {2}/>)", place,
                                image_url(ramp, scale), stroke_attributes(rule_stroke, 1));
  const Ruler ruler({"", scale.low, scale.high}, NAN, NAN, height_px, 26);
  for (const Tick& tick : ruler.axis.ticks) {
    const double y = top_px + height_px - ruler.pixels(tick.value);
    svg += segment({left_px + 17, y}, {left_px + 20, y}, axis_stroke) +
           svg_text(left_px + 22, y + 4, tick.label, "start");
  }
  return svg + svg_text(left_px + colour_bar_px - 4, top_px + height_px / 2, scale.label, "middle", false);
}

void Plot::include(const Numbers& x, const Numbers& y) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (x[i] < x_.low || x[i] > x_.high || !std::isfinite(x[i] + y[i]) || (x_.log && x[i] <= 0) ||
        (y_.log && y[i] <= 0))
      continue;
    extent_ = {std::fmin(extent_.x_low, x[i]), std::fmax(extent_.x_high, x[i]),
               std::fmin(extent_.y_low, y[i]), std::fmax(extent_.y_high, y[i])};
  }
}

void Plot::line(const Numbers& x, const Numbers& y, const Stroke& stroke) {
  include(x, y);
  marks_.emplace_back([=](const Frame& frame) {
    return fmt::format(R"svg(<path transform="scale(.1)" d="{}" {}/>)svg", path_data(frame.visible(x, y)),
                       stroke_attributes(stroke, 10));
  });
}

void Plot::lines(const Numbers& x, const Matrix& rows, const Stroke& stroke, Index most) {
  for (Index i = 0, count = lesser(most, rows.rows); i < count; ++i)
    line(x, rows.row(i * rows.rows / count), stroke);
}

void Plot::band(const Numbers& x, const Numbers& low, const Numbers& high, const std::string& fill) {
  include(x, low);
  include(x, high);
  marks_.emplace_back([=](const Frame& frame) {
    std::vector<Pixel> outline = frame.visible(x, low);
    const std::vector<Pixel> upper = frame.visible(x, high);
    outline.insert(outline.end(), upper.rbegin(), upper.rend());
    std::erase_if(outline, [](const Pixel& at) { return std::isnan(at.x + at.y); });
    return fmt::format(R"svg(<path transform="scale(.1)" d="{}" fill="{}" fill-opacity=".22"/>)svg",
                       path_data(outline), fill);
  });
}

void Plot::points(const Numbers& x, const Numbers& y, const std::string& fill, double radius_px,
                  bool hollow) {
  include(x, y);
  marks_.emplace_back([=](const Frame& frame) {
    std::string svg =
        fmt::format(R"(<g fill="{}" stroke="{}">)", hollow ? "#fff" : fill, hollow ? fill : "none");
    for (std::size_t i = 0; i < x.size(); ++i) {
      const Pixel at = frame.at(x[i], y[i]);
      if (!std::isnan(at.x + at.y))
        svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:g}"/>)", at.x, at.y, radius_px);
    }
    return svg + "</g>";
  });
}

void Plot::box(Box box, const std::string& fill, double opacity) {
  marks_.emplace_back([=](const Frame& frame) {
    return fmt::format(R"(<rect {} fill="{}" fill-opacity="{:g}"/>)", frame.rectangle(box), fill, opacity);
  });
}

void Plot::rule_at_x(double x) {
  if (std::isnan(x)) return;
  marks_.emplace_back([=](const Frame& frame) {
    return segment({frame.x.pixels(x), 0}, {frame.x.pixels(x), frame.height_px}, rule_stroke);
  });
}

void Plot::rule_at_y(double y) {
  extent_.y_low = std::fmin(extent_.y_low, y);
  extent_.y_high = std::fmax(extent_.y_high, y);
  marks_.emplace_back([=](const Frame& frame) {
    const double at = frame.height_px - frame.y.pixels(y);
    return segment({0, at}, {frame.width_px, at}, rule_stroke);
  });
}

void Plot::image(const Matrix& values, Box box, const ColourScale& scale) {
  scale_ = scale;
  marks_.emplace_back([box, url = image_url(values, scale)](const Frame& frame) {
    return fmt::format(
        R"(<image {} preserveAspectRatio="none" style="image-rendering:pixelated" href="{}"/>)",
        frame.rectangle(box), url);
  });
}

void Plot::legend(const std::string& text, const std::string& colour, bool dashed) {
  legend_.emplace_back(text, Stroke{colour, 2.2, 1, dashed});
}

Drawing Plot::drawing() const {
  // The left margin grows to fit tick labels that the caller has given.
  double left = left_px_;
  for (const Tick& tick : y_.ticks)
    left = std::max(left, text_width_px(tick.label) + (y_.label.empty() ? 12 : 28));
  Drawing drawing{width_px_ + std::max(0.0, left - width_px_ / 2), height_px_, ""};
  std::string& svg = drawing.elements;

  // The legend fills lines above the plot. `pen` is where its next entry goes.
  Pixel pen{left, 0};
  for (const auto& [text, stroke] : legend_) {
    const double swatch = stroke.colour.empty() ? 0 : 21;
    if (pen.y == 0 || pen.x + swatch + text_width_px(text) > drawing.width) pen = {left, pen.y + 14};
    if (swatch > 0) svg += segment({pen.x, pen.y - 4}, {pen.x + 17, pen.y - 4}, stroke);
    svg += svg_text(pen.x + swatch, pen.y, text, "start");
    pen.x += swatch + text_width_px(text) + 10;
    drawing.width = std::max(drawing.width, pen.x - 10);
  }
  const double top = pen.y + 8;
  const double width = drawing.width - left - (scale_ ? colour_bar_px : 16);
  double bottom_margin_px = 6;
  if (x_labels_) bottom_margin_px = x_.label.empty() ? 22 : 38;
  const double height = height_px_ - top - bottom_margin_px;
  constexpr double x_tick_spacing_px = 44, y_tick_spacing_px = 24;
  const Frame frame{{x_, extent_.x_low, extent_.x_high, width, x_tick_spacing_px},
                    {y_, extent_.y_low, extent_.y_high, height, y_tick_spacing_px},
                    width,
                    height};

  // A nested <svg> clips the marks to the area between the axes.
  svg +=
      fmt::format(R"(<svg x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}">)", left, top, width, height);
  for (const auto& mark : marks_) svg += mark(frame);
  const double bottom = top + height;
  svg += "</svg>" + segment({left, top}, {left, bottom}, axis_stroke) +
         segment({left, bottom}, {left + width, bottom}, axis_stroke);
  for (const Tick& tick : frame.x.axis.ticks) {
    const double x = left + frame.x.pixels(tick.value);
    svg += segment({x, bottom}, {x, bottom + 4}, axis_stroke) +
           svg_text(x, bottom + 16, x_labels_ ? tick.label : "");
  }
  for (const Tick& tick : frame.y.axis.ticks) {
    const double y = bottom - frame.y.pixels(tick.value);
    svg += segment({left - 4, y}, {left, y}, axis_stroke) + svg_text(left - 6, y + 4, tick.label, "end");
  }
  svg += svg_text(left + width / 2, bottom + 32, x_labels_ ? x_.label : "") +
         svg_text(12, top + height / 2, y_.label, "middle", false);
  if (scale_) svg += colour_bar(*scale_, left + width, top, height);
  return drawing;
}

}  // namespace myelo
