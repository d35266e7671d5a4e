// NumPy arrays in and out, without the allocations that py::array_t adds to each.
// At 48 carriers those would cost as much as the loading itself.
#pragma once

#include <pybind11/numpy.h>

#include <optional>

namespace bitload::loading {

// A contiguous array that a kernel reads. Any other is converted first.
template <class T>
struct Input {
    using Array = pybind11::array_t<T, pybind11::array::c_style>;

    const T* data() const { return held->data(); }
    pybind11::ssize_t size() const { return held->size(); }
    pybind11::ssize_t ndim() const { return held->ndim(); }
    pybind11::ssize_t shape(int axis) const { return held->shape(axis); }

    std::optional<Array> held;
};

// An array of this shape, not yet filled.
template <class T, class... Sizes>
typename Input<T>::Array new_array(Sizes... sizes) {
    const auto& numpy = pybind11::detail::npy_api::get();
    Py_intptr_t shape[] = {Py_intptr_t(sizes)...};
    PyObject* array =
        numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, pybind11::dtype::of<T>().release().ptr(),
                                    sizeof...(sizes), shape, nullptr, nullptr, 0, nullptr);
    if (!array) throw pybind11::error_already_set();
    return pybind11::reinterpret_steal<typename Input<T>::Array>(array);
}

}  // namespace bitload::loading

template <class T>
struct pybind11::detail::type_caster<bitload::loading::Input<T>> {
    using Input = bitload::loading::Input<T>;
    using Array = typename Input::Array;
    PYBIND11_TYPE_CASTER(Input, const_name("numpy.ndarray"));

    bool load(handle source, bool) {
        value.held =
            Array::check_(source) ? reinterpret_borrow<Array>(source) : Array::ensure(source);
        return bool(*value.held);
    }
};
