// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "Ropeway",
  platforms: [.iOS(.v13), .macOS(.v10_15)],
  products: [
    .library(name: "Ropeway", targets: ["Ropeway", "RopewayLink"]),
    // These three need no native library.
    .library(name: "RopewayAPI", targets: ["Ropeway"]),
    .library(name: "RopewayMocks", targets: ["RopewayMocks"]),
    .library(name: "RopewayTesting", targets: ["RopewayTesting"]),
  ],
  targets: [
    .target(name: "Ropeway", dependencies: ["RopewayWaist"]),
    .target(name: "RopewayLink", dependencies: ["Ropeway", "RopewayDoor", "RopewayDoorFFI"]),
    .target(name: "RopewayMocks", dependencies: ["Ropeway"]),
    // Apart from the mocks, since an app with previews cannot link the test frameworks.
    .target(name: "RopewayTesting", dependencies: ["RopewayMocks"]),
    // cbindgen writes this one's header, and UniFFI the two after it.
    .target(name: "RopewayWaist"),
    .target(name: "RopewayDoor", dependencies: ["RopewayDoorFFI"]),
    .target(name: "RopewayDoorFFI"),
  ]
)
