#include "io/hdf5/file_sink.hpp"

#include <limits>

namespace qprobe::hdf5 {

// An open file, as the library's virtual file layer sees it.
struct FileSink::Driver : H5FD_t {
  FileSink* sink = nullptr;
  haddr_t end_of_addresses = 0;

  static Driver& of(H5FD_t* file) { return *static_cast<Driver*>(file); }
  static const Driver& of(const H5FD_t* file) { return *static_cast<const Driver*>(file); }

  template <class Step>
  herr_t attempt(const Step& step) {
    try {
      if (!sink->failure_) step(sink->file_);
    } catch (const std::exception&) {
      sink->failure_ = std::current_exception();
    }
    return 0;
  }

  static hid_t registered() {
    H5FD_class_t driver{};
#if H5_VERSION_GE(1, 13, 2)
    driver.version = H5FD_CLASS_VERSION;
    driver.value = H5_VFD_RESERVED + 1;  // from the range that is free for private use
#endif
    driver.name = "qprobe";
    driver.maxaddr = std::numeric_limits<std::int64_t>::max();
    driver.fc_degree = H5F_CLOSE_WEAK;
    driver.fapl_size = sizeof(void*);
    driver.open = [](const char*, unsigned, hid_t access, haddr_t) -> H5FD_t* {
      return new Driver{{}, *static_cast<FileSink* const*>(H5Pget_driver_info(access))};
    };
    driver.close = [](H5FD_t* file) -> herr_t {
      delete &of(file);
      return 0;
    };
    driver.query = [](const H5FD_t*, unsigned long* features) -> herr_t {
      *features =
          H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
      return 0;
    };
    driver.get_eoa = [](const H5FD_t* file, H5FD_mem_t) { return of(file).end_of_addresses; };
    driver.set_eoa = [](H5FD_t* file, H5FD_mem_t, haddr_t end) -> herr_t {
      of(file).end_of_addresses = end;
      return 0;
    };
    driver.get_eof = [](const H5FD_t* file, H5FD_mem_t) -> haddr_t { return of(file).sink->file_.size(); };
    driver.read = [](H5FD_t* file, H5FD_mem_t, hid_t, haddr_t at, std::size_t size, void* bytes) -> herr_t {
      of(file).attempt([&](NewFile& from) { from.read(at, {static_cast<char*>(bytes), size}); });
      return of(file).sink->failure_ ? -1 : 0;
    };
    driver.write = [](H5FD_t* file, H5FD_mem_t, hid_t, haddr_t at, std::size_t size, const void* bytes) {
      return of(file).attempt([&](NewFile& to) { to.write(at, {static_cast<const char*>(bytes), size}); });
    };
    driver.truncate = [](H5FD_t* file, hid_t, hbool_t) {
      return of(file).attempt([&](NewFile& to) { to.resize(of(file).end_of_addresses); });
    };
    return H5FDregister(&driver);
  }
};

FileSink::FileSink(const std::filesystem::path& path) : file_(path), driver_(Driver::registered()) {}

Hdf5Id FileSink::create_file() {
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  FileSink* self = this;
  check(H5Pset_driver(access, driver_, static_cast<const void*>(&self)));
  // The format of HDF5 1.10 is the first with checksums on all headers and chunk indices.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  const Hdf5Id creation(H5Pcreate(H5P_FILE_CREATE));
  check(H5Pset_obj_track_times(creation, false));
  return Hdf5Id(H5Fcreate("unnamed", H5F_ACC_TRUNC, creation, access));
}

void FileSink::check_writes() const {
  if (failure_) std::rethrow_exception(failure_);
}

void FileSink::publish() {
  check_writes();
  file_.publish();
}

}  // namespace qprobe::hdf5
