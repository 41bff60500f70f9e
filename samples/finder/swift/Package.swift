// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "FinderApp",
  platforms: [.macOS(.v13)],
  // `ropeway generate swift` writes this one.
  dependencies: [.package(path: "generated")],
  targets: [
    .executableTarget(
      name: "FinderApp", dependencies: [.product(name: "FinderKit", package: "generated")])
  ]
)
