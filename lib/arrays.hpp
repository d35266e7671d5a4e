// NumPy arrays in and out of the kernels.
//
// py::array_t makes and drops a spare array for each argument. On a frame of 64 carriers, or a
// table of 48, that costs as much as the work itself.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include <initializer_list>

namespace bitload {

namespace py = pybind11;

using Size = py::ssize_t;

inline void require(bool condition, const char* message) {
    if (!condition) throw py::value_error(message);
}

// A contiguous array. As an argument, any other is converted first, unless it is `noconvert`.
template <typename T>
class Array {
  public:
    Array() = default;

    // A new array, not yet filled.
    explicit Array(Size size) : Array({size}) {}
    Array(std::initializer_list<Size> shape) : Array(shape.size(), shape.begin()) {}
    static Array shaped_like(const Array& other) {
        return Array(other.ndim(), other.fields().dimensions);
    }

    Size ndim() const { return fields().nd; }

    Size shape(Size axis) const {
        require(axis >= 0 && axis < ndim(), "an array has too few axes");
        return fields().dimensions[axis];
    }

    Size size() const {
        Size count = 1;
        for (Size axis = 0; axis < ndim(); ++axis) count *= fields().dimensions[axis];
        return count;
    }

    const T* data() const { return reinterpret_cast<const T*>(fields().data); }

    T* mutable_data() {
        require(fields().flags & Numpy::NPY_ARRAY_WRITEABLE_, "an array is read-only");
        return reinterpret_cast<T*>(fields().data);
    }

    void make_read_only() { fields().flags &= ~Numpy::NPY_ARRAY_WRITEABLE_; }

  private:
    using Numpy = py::detail::npy_api;
    friend struct py::detail::type_caster<Array>;

    static constexpr int kLayout = Numpy::NPY_ARRAY_C_CONTIGUOUS_ | Numpy::NPY_ARRAY_ALIGNED_;

    Array(int axes, const Size* shape)
        : object_(py::reinterpret_steal<py::object>(Numpy::get().PyArray_NewFromDescr_(
              Numpy::get().PyArray_Type_, dtype().inc_ref().ptr(), axes, const_cast<Size*>(shape),
              nullptr, nullptr, 0, nullptr))) {
        if (!object_) throw py::error_already_set();
    }

    static py::handle dtype() {
        static const py::handle kept = py::dtype::of<T>().release();
        return kept;
    }

    bool take(py::handle source, bool convert) {
        using Checked = py::array_t<T, kLayout>;
        object_ = py::reinterpret_borrow<py::object>(source);
        if (Py_TYPE(source.ptr()) == Numpy::get().PyArray_Type_ &&
            fields().descr == dtype().ptr() && (fields().flags & kLayout) == kLayout)
            return true;
        object_ = Checked::ensure(source);
        return object_ && (convert || object_.is(source));
    }

    auto& fields() const { return *py::detail::array_proxy(object_.ptr()); }

    py::object object_;
};

}  // namespace bitload

template <typename T>
struct pybind11::detail::type_caster<bitload::Array<T>> {
    PYBIND11_TYPE_CASTER(bitload::Array<T>, const_name("numpy.ndarray"));

    bool load(handle source, bool convert) { return value.take(source, convert); }

    static handle cast(const bitload::Array<T>& array, return_value_policy, handle) {
        return array.object_.inc_ref();
    }
};
