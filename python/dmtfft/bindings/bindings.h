// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmtfft/profile.h>
#include <gnuradio/dmtfft/transform_options.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <span>
#include <vector>

//! Wherever a profile is wanted, its name or the path of its file does as well.
template <>
class pybind11::detail::type_caster<gr::dmtfft::profile>
    : public type_caster_base<gr::dmtfft::profile>
{
public:
    bool load(handle source, bool convert)
    {
        if (convert && (isinstance<str>(source) || hasattr(source, "__fspath__"))) {
            source = d_made = module::import("gnuradio.dmtfft").attr("profile")(source);
        }
        // The base class would take None for a null pointer.
        return !source.is_none() && type_caster_base::load(source, convert);
    }

private:
    object d_made;
};

namespace gr::dmtfft::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

//! A contiguous NumPy array, converted only if it must be.
template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::span<const T> view(const array<T>& values)
{
    return { values.data(), static_cast<std::size_t>(values.size()) };
}

template <typename T>
py::array_t<T> to_array(const std::vector<T>& values)
{
    return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <typename Block, typename... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

using release_gil = py::call_guard<py::gil_scoped_release>;

using optional_format = std::optional<std::shared_ptr<word_format>>;

inline transform_options options_of(const std::string& architecture, const optional_format& format)
{
    return { architecture, format.value_or(nullptr) };
}

void bind_fixed(py::module& m);
void bind_transform(py::module& m);
void bind_architectures(py::module& m);
void bind_families(py::module& m);
void bind_profile(py::module& m);
void bind_modem(py::module& m);
void bind_link_end(py::module& m);
void bind_stages(py::module& m);
void bind_files(py::module& m);
void bind_arrays(py::module& m);
void bind_line(py::module& m);

} // namespace gr::dmtfft::bindings
