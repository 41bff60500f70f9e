<manifest>
  <application />
</manifest>
