// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "Ropeway",
  platforms: [.iOS(.v13), .macOS(.v10_15)],
  products: [.library(name: "Ropeway", targets: ["Ropeway"])],
  targets: [
    .target(name: "Ropeway", dependencies: ["RopewayWaist", "RopewayDoor"]),
    // cbindgen writes this one's header, and UniFFI the two after it.
    .target(name: "RopewayWaist"),
    .target(name: "RopewayDoor", dependencies: ["RopewayDoorFFI"]),
    .target(name: "RopewayDoorFFI"),
  ]
)
